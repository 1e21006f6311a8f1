"""What a running process holds: its connections, its caches and the scheduler."""
