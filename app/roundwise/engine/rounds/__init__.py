"""Taking a round's answers, and opening the next round."""
