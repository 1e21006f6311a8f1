"""The `roundwise` command."""
