"""What a job's answers say about its best set: what each item does for it, and how it stands among the others."""
