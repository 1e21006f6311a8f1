"""What the answers say about sets that were not asked."""
