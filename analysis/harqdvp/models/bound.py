"""The bound of Seo et al., and its two variants."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from harqdvp.models.markov.elimination_kernel import stationary
from harqdvp.support.arrays import Array, Floats
from harqdvp.support.errors import TooLargeError
from harqdvp.system.link import Link
from harqdvp.system.parameters.method_names import pick_methods
from harqdvp.system.parameters.parts.cell import ROUNDING, whole_slots

MAX_STATES = 4200
_NEGLIGIBLE = 1e-300


def _slot_matrices(link: Link) -> tuple[Floats, Floats]:
    """The paper's Table II over (queue, attempt), for an open slot and for a blocked one."""
    attempts, levels = len(link.per), link.queue_size + 1
    if attempts * levels > MAX_STATES:
        raise TooLargeError(
            f"the bound's chain has {attempts * levels:,} states a slot and the limit is "
            f"{MAX_STATES:,}; use queue-sim, or a shorter queue"
        )
    arrive = np.diag(np.full(levels - 1, link.arrival_prob), 1)
    arrive += np.diag(np.append(np.full(levels - 1, 1 - link.arrival_prob), 1))
    blocked = np.asarray(np.kron(arrive, np.eye(attempts)), float)

    retry = np.array(link.per)
    if not link.persistent:
        retry[-1] = 0
    stays = np.diag(retry[:-1], 1)
    stays[-1, -1] = retry[-1]
    leaves = np.zeros((attempts, attempts))
    leaves[:, 0] = 1 - retry
    serve = np.kron(np.eye(levels), stays) + np.kron(np.eye(levels, k=-1), leaves)
    serve[:attempts] = np.eye(1, attempts * levels)
    return blocked @ serve, blocked


@lru_cache(maxsize=32)
def queue_distribution(link: Link) -> Floats:
    """π_q, from the chain as seen once a period."""
    open_slot, blocked = _slot_matrices(link)
    if link.cs_period is None:
        total = stationary(open_slot)
    else:
        state = stationary(blocked @ np.linalg.matrix_power(open_slot, link.cs_period - 1))
        total = state.copy()
        state = state @ blocked
        for _ in range(link.cs_period - 1):
            total += state
            state = state @ open_slot
        total /= link.cs_period
    return np.asarray(total.reshape(link.queue_size + 1, -1).sum(axis=1))


def _all_fail(link: Link, attempts: int) -> float:
    """The probability that the first `attempts` attempts fail."""
    repeats = max(0, attempts - len(link.per))
    return math.prod(link.per[:attempts]) * link.per[-1] ** repeats


def _attempt_counts(link: Link, most: int) -> Floats:
    """The distribution of a packet's number of attempts; the last entry is `most` or more."""
    limit = most if link.persistent else min(most, len(link.per))
    counts = [0.0]
    for attempt in range(1, limit + 1):
        reached = _all_fail(link, attempt - 1)
        if attempt == limit or reached < _NEGLIGIBLE:
            counts.append(reached)
            break
        counts.append(reached * (1 - link.per[min(attempt, len(link.per)) - 1]))
    return np.array(counts)


@lru_cache(maxsize=32)
def unblocked_wait(link: Link, most: int) -> Floats:
    """Σ_q π_q f^u(k | q): Algorithm 1 as a convolution. Entry `most` is k ≥ `most`."""
    service = _attempt_counts(link, most)
    wait = np.zeros(1)
    for probability in queue_distribution(link)[::-1]:  # Horner's rule
        wait = np.convolve(wait, service)
        if len(wait) > most + 1:
            wait = np.append(wait[:most], wait[most:].sum())
        wait[0] += probability
    return wait


def _service_violation(link: Link, budgets_slots: Array, blocking: bool) -> Floats:
    """The paper's Lemma 1, at each budget."""
    round_trip = 1 + link.decode_slots + link.feedback_slots
    slots = budgets_slots - np.arange(2)[:, None] + link.feedback_slots
    fitting = np.floor(slots / round_trip + ROUNDING).astype(int)
    attempts, after_block = fitting.clip(0, None if link.persistent else len(link.per))
    all_fail = np.array([_all_fail(link, count) for count in range(attempts.max() + 1)])
    alpha = np.minimum(1.0, attempts / link.cs_period) if blocking and link.cs_period else 0.0
    return np.asarray((1 - alpha) * all_fail[attempts] + alpha * all_fail[after_block])


def bound(
    link: Link,
    deadlines_ms: Sequence[float],
    *,
    waiting_tail: bool = True,
    service_blocking: bool = True,
) -> Floats:
    """The paper's Theorem 2 at each deadline.

    Args:
        waiting_tail: Add the packets that wait past the deadline, which the theorem leaves out.
        service_blocking: False sets α to 0, which gives the paper's Max Throughput curve.
    """
    pick_methods(link, ["bound"])
    if link.jams:
        return np.ones(len(deadlines_ms))
    budgets = [max(0, d - link.extra_delay_ms) / link.slot_ms for d in deadlines_ms]
    # Past both the deadline and ξ all waits count alike, so they can share one entry.
    most = max(whole_slots(max(budgets)), link.cs_period or 0) + 1
    unblocked = np.append(unblocked_wait(link, most), 0)
    beta = np.minimum(1, np.arange(len(unblocked)) / (link.cs_period or math.inf))
    wait = (1 - beta) * unblocked + beta * np.roll(unblocked, 1)

    lasts = [whole_slots(budget) for budget in budgets]
    waits = [np.arange(min(last + 1, len(wait))) for last in lasts]
    left = np.concatenate([budget - own for budget, own in zip(budgets, waits, strict=True)])
    terms = wait[np.concatenate(waits)] * _service_violation(link, left, service_blocking)
    totals = np.add.reduceat(terms, np.cumsum([0, *map(len, waits[:-1])]))
    if waiting_tail:
        totals += [wait[last + 1 :].sum() for last in lasts]
    return np.asarray(np.minimum(totals, 1.0))
