"""What the answers prove about the best possible set, if f is monotone and submodular."""

from roundwise.selection.certificate.contradictions import Contradiction, ScoredSet
from roundwise.selection.certificate.proof import Certificate

__all__ = ["Certificate", "Contradiction", "ScoredSet"]
