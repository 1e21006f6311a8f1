"""People rate the sets in a Label Studio project."""
