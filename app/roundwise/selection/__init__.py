"""The algorithms: pure, resumable state machines."""
