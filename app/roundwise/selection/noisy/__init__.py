"""`auto` for noisy jobs: it pools the evidence across sets, rounds and workers."""

from roundwise.selection.noisy.auto import NoisyAuto

__all__ = ["NoisyAuto"]
