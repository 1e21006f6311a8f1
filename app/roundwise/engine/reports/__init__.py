"""Reading jobs, for showing and for export."""
