"""Filter: discards items until a random block of the rest is worth adding.

Filter(X, S, r):
    while E[f_S(R)] < (1 − ε) (v* − f(S)) / r:
        X ← X ∖ {a : E[f_{S ∪ R ∖ a}(a)] < (1 + ε/2) (1 − ε) (v* − f(S)) / k}
    return X
"""

from roundwise.selection.paper.attempt import Attempt
from roundwise.selection.paper.estimates import Estimates
from roundwise.selection.paper.parameters import Constants


def filter_pass(attempt: Attempt, estimates: Estimates, constants: Constants) -> bool:
    """One turn of the loop, which takes one round. False once the loop has ended."""
    epsilon, size = constants.epsilon, attempt.block_size(constants)
    target = (1 - epsilon) * attempt.gap / constants.k  # for one item, since a block may be short
    if estimates.mean_value - attempt.value >= size * target or not attempt.sample(constants).has_marginals:
        return False
    attempt.keep(attempt.survivors(constants, estimates.marginals, (1 + epsilon / 2) * target, needed=size))
    return True
