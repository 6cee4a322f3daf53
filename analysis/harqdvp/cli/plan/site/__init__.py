"""`harqdvp plan SITE`."""
