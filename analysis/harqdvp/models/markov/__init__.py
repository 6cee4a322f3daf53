"""The exact solver: a link as a Markov chain, for the methods `exact` and `burst`.

The error bound of docs/methods.md covers the dropped states. How far the steady state is from
settled is only estimated, and gets a tenth of the allowance. What is dropped of the tagged packet
counts as a violation, so a large chain's DVP tends to be too high. A chain is large if its steady
state has over 100,000 probabilities and a solve would update over 60 million, or with mini-slots
if it has over 50,000.

TooLargeError is raised past 20 million states, a period of 100,000 slots (2 million over all
offsets), or 30 occasions in a HARQ round trip (19 with five attempts or more).
"""
