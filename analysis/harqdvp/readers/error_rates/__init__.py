"""Tables of error rates, a file for each layout."""
