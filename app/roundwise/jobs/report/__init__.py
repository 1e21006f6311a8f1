"""The report: what a job's answers say of its best set, in figures and in plain words."""
