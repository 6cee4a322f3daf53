"""Fit the parameters of `builtin` to 5G-LENA's transmissions. No delay enters the fit."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from harqdvp.fitting.burst_channel import fit_block_slots
from harqdvp.simulators.builtin.error_curve_kernel import block_error_rates
from harqdvp.simulators.builtin.fitted import BuiltinParameters, code_blocks, halvings_of_load
from harqdvp.simulators.builtin.multipath import PROFILES, draw_profiles
from harqdvp.simulators.builtin.radio import failing_sinrs
from harqdvp.simulators.builtin.subbands import subband_count, tap_response
from harqdvp.store.summary import Summary
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.system.phy.mcs import scheme_of
from harqdvp.system.point import Point

_CURVE = ["n_rb", "snr_db", "mcs", "packet_bytes", "attempt"]
_BINS = ["first_sinr_db", "sinr_db"]
_LEAST_FAILURES = 1000
_DRAWS_PER_PROFILE = 200
_SHAPES = 24
_LOWEST = (-np.inf, -np.inf, -np.inf, -np.inf, 0.1, 0.01, 0)


@cache
def _gains_by_mean(n_rb: int, subbands: int) -> Floats:
    """Draws of the channel as gain[draw, subband], in order of their mean."""
    rng, point = np.random.default_rng(n_rb), Point(n_rb=n_rb)
    profiles = draw_profiles(point, rng)
    scatter = tap_response(point, profiles, subbands)
    shape = (PROFILES, scatter.shape[2], _DRAWS_PER_PROFILE)
    taps = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    gains = np.abs(np.sqrt(profiles.direct)[:, None, None] + scatter @ taps) ** 2
    gains = gains.transpose(0, 2, 1).reshape(-1, scatter.shape[1])
    return np.asarray(gains[np.argsort(gains.mean(axis=1))])


def _subband_sinrs(point: Point, mean_sinr_db: Floats) -> Floats:
    """The records hold only the mean SINR, so take some of the model's fades with that mean."""
    start = BuiltinParameters()
    subbands = subband_count(point, start.beta_for(point.scheme), failing_sinrs(point, start)[0])
    gains = _gains_by_mean(point.n_rb, subbands)
    wanted = 10 ** ((mean_sinr_db - point.snr_db) / 10)
    first = np.searchsorted(gains.mean(axis=1), wanted) - _SHAPES // 2
    shapes = gains[first.clip(0, len(gains) - _SHAPES)[:, None] + np.arange(_SHAPES)]
    scale = 10 ** (mean_sinr_db[:, None, None] / 10) / shapes.mean(axis=2, keepdims=True)
    return np.asarray(shapes * scale)


@dataclass(frozen=True, eq=False)
class _Curve:
    """The failures of one attempt of one allocation, by SINR."""

    mcs: int
    packet_bytes: int
    attempt: int
    sinrs: Floats  # [row, fade, subband of each attempt so far]
    measured: Floats
    scale: Floats

    def misfit(self, parameters: BuiltinParameters) -> Floats:
        beta = parameters.beta_for(scheme_of(self.mcs))
        weakest = self.sinrs.min(axis=2, keepdims=True)
        evidence = np.exp((weakest - self.sinrs) / beta).mean(axis=2)
        effective = weakest[..., 0] - beta * np.log(evidence)
        curve = parameters.error_curve(scheme_of(self.mcs), self.packet_bytes, self.attempt)
        rates = block_error_rates(effective.ravel(), *curve).reshape(effective.shape)
        return np.asarray(self.scale * (rates.mean(axis=1) - self.measured))


def _summed(counts: pd.DataFrame) -> pd.DataFrame:
    return counts.groupby(_CURVE + _BINS, as_index=False)[["transmissions", "failures"]].sum()


def _counts(summary: Summary) -> pd.DataFrame:
    """First and second attempts. A first attempt is its own `first_sinr_db`."""
    first = summary.tables["sinr_counts"].query("attempt == 1")
    second = summary.tables["retry_counts"].assign(attempt=2)
    if summary.point.combining != Point().combining:  # The curve is that of the floored rate.
        second = second[:0]
    both = pd.concat([first.assign(first_sinr_db=first["sinr_db"]), second])
    return _summed(both.assign(**summary.point._asdict()))


def _curves(counts: pd.DataFrame) -> list[_Curve]:
    if counts.query("attempt == 1")["failures"].sum() < _LEAST_FAILURES:
        raise InputError(f"fitting builtin needs at least {_LEAST_FAILURES} failed transmissions")
    curves = []
    for (n_rb, snr_db, mcs, packet_bytes, attempt), rows in counts.groupby(_CURVE):
        point = Point(snr_db, n_rb, mcs, packet_bytes=packet_bytes)
        sinrs = [_subband_sinrs(point, rows[name].to_numpy()) for name in _BINS[-attempt:]]
        sent, failed = rows["transmissions"].to_numpy(), rows["failures"].to_numpy()
        # A curve weighs by the root of its failures, so that the overloaded points do not rule.
        scale = np.sqrt(sent / np.sqrt(failed.sum() + 1))
        curves.append(_Curve(mcs, packet_bytes, attempt, np.dstack(sinrs), failed / sent, scale))
    return curves


def _is_the_papers_radio(summary: Summary) -> bool:
    point, paper = summary.point, Point()
    radio = ("channel", "rx_antennas", "speed_kmh", "carrier_ghz", "mcs_table")
    is_one_code_block = code_blocks(point.scheme, point.packet_bytes) == 1
    is_same = all(getattr(point, name) == getattr(paper, name) for name in radio)
    return is_same and is_one_code_block and not point.has_frame


def fit_builtin(summaries: Iterable[Summary]) -> BuiltinParameters:
    counts, extra_slots = [], defaultdict(list)
    for summary in filter(_is_the_papers_radio, summaries):
        counts.append(_counts(summary))
        block_slots = fit_block_slots(summary.tables["lag_counts"])
        extra = block_slots - summary.point.channel_update_ms
        extra_slots[halvings_of_load(summary.point)].append(extra)
    if not counts:
        raise InputError("fitting builtin needs points with the paper's frame and radio")
    curves = _curves(_summed(pd.concat(counts)))

    def misfit(values: Floats) -> Floats:
        return np.concatenate([curve.misfit(BuiltinParameters(*values)) for curve in curves])

    start = astuple(BuiltinParameters())[: len(_LOWEST)]
    solution = least_squares(misfit, start, bounds=(_LOWEST, np.inf), ftol=1e-6)
    fitted = BuiltinParameters(*map(float, solution.x))
    medians = [float(np.median(each)) for each in extra_slots.values()]
    slope, extra = np.polyfit(list(extra_slots), medians, 1) if medians[1:] else (0, medians[0])
    return replace(fitted, extra_block_slots=float(extra), extra_slots_per_halved_load=float(slope))
