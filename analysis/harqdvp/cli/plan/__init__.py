"""`harqdvp plan`."""
