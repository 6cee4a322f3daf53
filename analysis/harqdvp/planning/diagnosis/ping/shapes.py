"""The fit of one constant, and the test of whether the shapes then agree.

The statistic is Kolmogorov's largest gap between two distributions, outside a margin in time for
the hosts' jitter. Its limit comes from samples of the prediction, each fitted in the same way.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harqdvp.models.round_trip.route import Route
from harqdvp.models.round_trip.trip import Trip
from harqdvp.planning.diagnosis.ping.sample import Sample, quantile_of
from harqdvp.support.arrays import Floats

FALSE_ALARMS = 0.01
MOST_JITTER_MS = 0.5
_LEAST_GAP = 0.02  # that matters, however many packets there are
_DRAWN_SAMPLES, _MOST_DRAWN = 500, 400
_MOST_STRAGGLERS = 0.1  # of the packets; more than that are a part of the shape
_STRAGGLER_MARGIN_MS = 2.0


class Fit(NamedTuple):
    constant_ms: float
    margin_ms: float  # the constant's 95% interval, either way
    stragglers: int  # packets far later than any that the prediction has
    stragglers_ms: float  # what they add to the mean
    gap: float


def _shares(trip: Trip) -> Floats:
    return np.asarray(trip.probabilities / trip.probabilities.sum())


def spread_ms(trip: Trip) -> float:
    return math.sqrt(_shares(trip) @ (trip.delays_ms - trip.mean_ms) ** 2)


def quantile_of_arrived(trip: Trip, level: float) -> float:
    return quantile_of(trip.delays_ms, trip.probabilities, level)


def _gaps(trip: Trip, delays_ms: Floats, below: Floats, slack_ms: float) -> Floats:
    """Each row of delays is in order, and `below` has the share before each and after the last."""
    predicted = np.append(0, np.cumsum(_shares(trip)))
    most = predicted[np.searchsorted(trip.delays_ms, delays_ms + slack_ms, "right")]
    least = predicted[np.searchsorted(trip.delays_ms, delays_ms - slack_ms, "left")]
    return np.asarray(np.maximum(below[1:] - most, least - below[:-1]).max(axis=-1).clip(0))


def fit_constant(trip: Trip, sample: Sample, tick_ms: float) -> Fit:
    """By the mean of all but the stragglers, such as a first ping that wakes the UE."""
    counts, delays_ms, packets = sample.counts, sample.delays_ms, sample.packets
    latest = quantile_of_arrived(trip, 1 - FALSE_ALARMS / packets) + sample.step_ms
    latest += sample.quantile(0.5) - quantile_of_arrived(trip, 0.5)
    is_kept = delays_ms <= latest + _STRAGGLER_MARGIN_MS + spread_ms(trip)
    if counts[~is_kept].sum() > max(1, _MOST_STRAGGLERS * packets):
        is_kept[:] = True
    mean_ms = float(np.average(delays_ms[is_kept], weights=counts[is_kept]))
    scatter = np.average((delays_ms[is_kept] - mean_ms) ** 2, weights=counts[is_kept])
    margin_ms = 1.96 * max(math.sqrt(scatter), spread_ms(trip)) / math.sqrt(sample.independent)
    # A real packet arrives within a tick, and its time is rounded.
    slack_ms = min(MOST_JITTER_MS, spread_ms(trip) / 3) + (tick_ms + sample.step_ms) / 2
    constant_ms, below = mean_ms - trip.mean_ms, np.append(0, np.cumsum(counts)) / packets
    gap = float(_gaps(trip, delays_ms - constant_ms, below, slack_ms))
    stragglers = int(counts[~is_kept].sum())
    return Fit(constant_ms, margin_ms, stragglers, sample.mean_ms - mean_ms, gap)


@lru_cache(maxsize=256)
def _gap_by_chance(route: Route, packets: int) -> float:
    trip, rng = route.trip(), np.random.default_rng(0)  # The same file gets the same verdict.
    levels = np.sort(rng.random((_DRAWN_SAMPLES, packets)))
    samples = trip.delays_ms[np.searchsorted(np.cumsum(_shares(trip))[:-1], levels)]
    samples += trip.mean_ms - samples.mean(axis=1, keepdims=True)
    gaps = _gaps(trip, samples, np.arange(packets + 1) / packets, slack_ms=1e-9)
    return float(np.quantile(gaps, 1 - FALSE_ALARMS))


def gap_limit(route: Route, independent: float) -> float:
    """The gap that so many packets exceed by chance once in a hundred times, with no margin."""
    drawn = min(round(independent), _MOST_DRAWN)
    return max(_LEAST_GAP, _gap_by_chance(route, drawn) * math.sqrt(min(1, drawn / independent)))
