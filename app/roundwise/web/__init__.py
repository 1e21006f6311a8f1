"""The admin pages and the workers' page."""
