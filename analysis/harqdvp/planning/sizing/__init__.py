"""`size`: answers from error rates that the user has."""
