"""The stationary distribution of a small Markov chain."""

import numpy as np

from harqdvp.support.arrays import Floats

_UNDERFLOW = 1e-200


def stationary(transitions: Floats) -> Floats:
    """Solve π = πP by Grassmann-Taksar-Heyman elimination, which never subtracts.

    States that the chain leaves for good get probability 0.
    """
    matrix = transitions.copy()
    first = 0
    for state in range(len(matrix) - 1, 0, -1):
        leaving = matrix[state, :state].sum()
        if leaving < _UNDERFLOW:
            first = state
            break
        matrix[:state, state] /= leaving
        rows = np.flatnonzero(matrix[:state, state])
        if rows.size:
            top = rows[0]
            matrix[top:state, :state] += np.outer(matrix[top:state, state], matrix[state, :state])
    weights = np.zeros(len(matrix))
    weights[first] = 1
    for state in range(first + 1, len(matrix)):
        weights[state] = weights[:state] @ matrix[:state, state]
        if weights[state] > 1:
            weights /= weights[state]
    return np.asarray(weights / weights.sum())
