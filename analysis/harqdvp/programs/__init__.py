"""A user's own program: finding it, running it over a grid, and keeping what its runs show."""
