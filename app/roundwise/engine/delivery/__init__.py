"""Whatever the server sends: tasks to oracles, and events to owners."""
