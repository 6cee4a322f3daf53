"""The exact solver: a link as a Markov chain, for the methods `exact` and `burst`."""
