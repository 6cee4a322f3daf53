"""Fit a block-fading `Channel` to counts of transmissions. No delay enters the fit."""

import numpy as np
import pandas as pd
from scipy.special import xlogy

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.system.channel import Channel
from harqdvp.system.point import ATTEMPTS

CLASSES = 5
_FITTED_LAG_SLOTS = 9  # from a first attempt to the fourth
_BLOCK_LENGTHS = np.unique(np.geomspace(1, 200, 2000).round(2))


def fit_block_slots(lag_counts: pd.DataFrame) -> float:
    """The block length that best gives the share of pairs of attempts that saw one channel.

    Two slots that are τ apart lie in one block of L slots with probability max(0, 1 - τ/L).
    """
    rows = lag_counts[lag_counts["lag_slots"] <= _FITTED_LAG_SLOTS]
    lags, pairs = rows["lag_slots"].to_numpy(), rows["pairs"].to_numpy()
    expected = np.maximum(0, 1 - lags / _BLOCK_LENGTHS[:, None])
    misfit = (expected - rows["pairs_in_one_block"].to_numpy() / pairs) ** 2 @ pairs
    return float(_BLOCK_LENGTHS[misfit.argmin()])


def counts_by_sinr(
    sinr_counts: pd.DataFrame, batches: int, attempts: int = ATTEMPTS
) -> tuple[Floats, Array]:
    """The SINR bins, and counts[batch, bin, attempt, (transmissions, failures, blocks)]."""
    bins, where = np.unique(sinr_counts["sinr_db"], return_inverse=True)
    counts = np.zeros((batches, len(bins), attempts, 3))
    cell = (sinr_counts["batch"].to_numpy(), where, sinr_counts["attempt"].to_numpy() - 1)
    np.add.at(counts, cell, sinr_counts[["transmissions", "failures", "blocks"]].to_numpy())
    return bins, counts


def class_starts(counts: Array, classes: int = CLASSES) -> Ints:
    """The first bin of each class: the cuts under which the failures are the most likely."""
    running = np.concatenate([np.zeros((1, *counts.shape[1:])), np.cumsum(counts, axis=0)])
    spans = running[None] - running[:, None]  # [from, to, attempt, count]
    with np.errstate(invalid="ignore", divide="ignore"):
        sent, failed = spans[..., 0], spans[..., 1]
        terms = xlogy(failed, failed) + xlogy(sent - failed, sent - failed) - xlogy(sent, sent)
    likelihood = np.where(np.triu(np.ones(sent.shape[:2], bool), 1), terms.sum(axis=2), -np.inf)
    best, choices = likelihood[0], []
    for _ in range(classes - 1):
        extended = best[:, None] + likelihood
        if extended[:, -1].max() < best[-1] + 1:  # One more class would explain nothing.
            break
        choices.append(extended.argmax(axis=0))
        best = extended.max(axis=0)
    starts = [len(counts)]
    for choice in reversed(choices):
        starts.append(int(choice[starts[-1]]))
    return np.array([0, *starts[:0:-1]])


def channel_from(counts: Array, starts: Ints, block_slots: float) -> Channel:
    """A class that never saw an attempt takes its error rate from the next worse class, or 1."""
    sent, failed, blocks = np.add.reduceat(counts, starts).transpose(2, 0, 1)
    per, worse = [], np.ones(sent.shape[1])
    for class_sent, class_failed in zip(sent, failed, strict=True):
        worse = np.where(class_sent > 0, class_failed / np.maximum(class_sent, 1), worse)
        per.append(tuple(worse))
    return Channel(tuple(blocks.sum(axis=1) / blocks.sum()), per, block_slots)
