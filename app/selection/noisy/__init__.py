"""`auto` for noisy jobs: it pools the evidence across sets, rounds and workers."""

from app.selection.noisy.auto import NoisyAuto

__all__ = ["NoisyAuto"]
