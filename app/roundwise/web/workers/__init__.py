"""People as the oracle: their page, and the operator's view of them."""
