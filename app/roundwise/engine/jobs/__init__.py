"""Creating a job, and what its operator can do to it."""
