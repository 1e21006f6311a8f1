"""What is believed of the sets that were not asked, given the answers about those that were."""
