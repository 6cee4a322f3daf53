"""The result tables of a user's own program, whose points are its arguments."""
