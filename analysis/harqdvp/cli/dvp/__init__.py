"""`harqdvp dvp`."""
