"""The stationary distribution of a small Markov chain."""

import numpy as np

from harqdvp.support.arrays import Floats
from harqdvp.support.compiled import compiled_without_allocation

_UNDERFLOW = 1e-200


@compiled_without_allocation
def _eliminate(matrix: Floats, weights: Floats) -> None:
    first = 0
    for state in range(len(matrix) - 1, 0, -1):
        lower, leaving = matrix[state, :state], 0.0
        for probability in lower:
            leaving += probability
        if leaving < _UNDERFLOW:
            first = state
            break
        for row in range(state):
            matrix[row, state] /= leaving
            entering, others = matrix[row, state], matrix[row]
            for column in range(state if entering else 0):
                others[column] += entering * lower[column]
    weights[first] = 1
    for state in range(first + 1, len(matrix)):
        for row in range(state):
            weights[state] += weights[row] * matrix[row, state]
        for row in range(state + 1 if weights[state] > 1 else 0):
            weights[row] /= weights[state]


def stationary(transitions: Floats) -> Floats:
    """Solve π = πP by Grassmann-Taksar-Heyman elimination, which never subtracts.

    States that the chain leaves for good get probability 0.
    """
    weights = np.zeros(len(transitions))
    _eliminate(transitions.copy(), weights)
    return np.asarray(weights / weights.sum())
