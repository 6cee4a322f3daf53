"""The paper's Table II, Algorithm 1 and Theorem 2, written out with no shortcut."""

import math

import numpy as np


def table_ii(q, m, available, f, p, q_max):
    """The transitions out of (q, m), as (next q, next m, probability)."""
    i, big_m, pm = available, len(p), p[m - 1]
    if q == 0:
        return [(0, 1, 1 - (1 - i) * f - i * f * p[0]), (1, 1, (1 - i) * f), (1, 2, i * f * p[0])]
    if q == q_max:
        if m == big_m:
            return [(q, m, 1 - i), (q - 1, 1, i)]
        return [(q, m, 1 - i), (q, m + 1, i * pm), (q - 1, 1, i * (1 - pm))]
    blocked = [(q, m, (1 - i) * (1 - f)), (q + 1, m, (1 - i) * f)]
    if m == big_m:
        return [*blocked, (q, 1, i * f), (q - 1, 1, i * (1 - f))]
    return [
        *blocked,
        (q, m + 1, i * (1 - f) * pm),
        (q + 1, m + 1, i * f * pm),
        (q, 1, i * f * (1 - pm)),
        (q - 1, 1, i * (1 - f) * (1 - pm)),
    ]


def queue_distribution(f, p, q_max, xi):
    """From the unit eigenvector of the dense matrix."""
    shape = (xi, q_max + 1, len(p))
    matrix = np.zeros((*shape, *shape))
    for k, q, m in np.ndindex(shape):
        for next_q, next_m, probability in table_ii(q, m + 1, int(k != 0), f, p, q_max):
            matrix[k, q, m, (k + 1) % xi, next_q, next_m - 1] += probability
    values, vectors = np.linalg.eig(matrix.reshape(math.prod(shape), -1).T)
    pi = vectors[:, np.argmin(abs(values - 1))].real.reshape(shape)
    return pi.sum(axis=(0, 2)) / pi.sum()


def algorithm_1(k, q, p, m, m0):
    if k == q:
        return (1 - p[0]) ** q
    if k < q or k > m * q:
        return 0
    total = 0
    for n in range(min((k - q) // (m - 1), q) + 1):
        last = 1 if m == m0 else 1 - p[m - 1]
        sequence = (math.prod(p[: m - 1]) * last) ** n
        total += math.comb(q, n) * sequence * algorithm_1(k - m * n, q - n, p, m - 1, m0)
    return total


def theorem(link, deadlines):
    p, xi, big_m = link.per, link.cs_period, len(link.per)
    pi = queue_distribution(link.arrival_prob, p, link.queue_size, xi)

    def wait(k):
        beta = min(1, k / xi)
        return sum(
            pi_q * (1 - beta) * algorithm_1(k, q, p, big_m, big_m)
            + pi_q * beta * algorithm_1(k - 1, q, p, big_m, big_m)
            for q, pi_q in enumerate(pi)
        )

    def attempts(d):
        round_trip = link.feedback_slots + link.decode_slots + 1
        return max(0, min(big_m, math.floor((d + link.feedback_slots) / round_trip)))

    def service(d):
        alpha = min(1, attempts(d) / xi)
        return (1 - alpha) * math.prod(p[: attempts(d)]) + alpha * math.prod(p[: attempts(d - 1)])

    return [sum(wait(k) * service(d - k) for k in range(math.floor(d) + 1)) for d in deadlines]
