"""`harqdvp import`."""
