"""Works on jobs from Python, in this process or on a server. The command line is built on it."""
