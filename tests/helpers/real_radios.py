"""Predictions of two testbeds' delays, and a fit to a third. docs/validation.md has the method."""

import csv
from typing import NamedTuple

import numpy as np

from harqdvp import Link, delay_distribution
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.spelling import parse_value
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)
STATISTICS = ("mean_ms", "p50_ms", "p99_ms")
LONE = {"ue_capability": 1, "traffic_period_ms": 1000}
# 30 Mb/s of 1,000 bytes, on the whole carrier with one layer at the top MCS, and no errors.
LOADED = {"ue_capability": 1, "packet_bytes": 1000, "traffic_period_ms": 8 / 30, "queue_size": 256}
LOADED |= {"n_rb": 133, "mcs": 28, "channel": "awgn", "snr_db": 45}
PACKETS = 40_000
LEVELS = (0.1, 0.5, 0.9, 0.99, 0.999)
FITTED_CELL = {"numerology": 1, "tdd": "DDDDSSUUUU", "direction": "dl", "k1": 4}
FITTED_CELL |= {"traffic_period_ms": 30}


class Prediction(NamedTuple):
    testbed: str
    direction: str
    variant: str
    is_first: bool  # Its mean gives the constant.
    constant_ms: float
    measured: dict
    predicted: dict


def _values(row):
    by_flag, words = {each.cli_flag: each for each in DECLARED.values()}, row["flags"].split()
    declared = [by_flag[flag] for flag in words[::2]]
    values = {d.name: parse_value(d, text) for d, text in zip(declared, words[1::2], strict=True)}
    return values | {"direction": row["direction"]}


def _statistics(row, changes):
    if row["testbed"] == "epfl":
        return {"mean_ms": delay_distribution(Link([0], **_values(row) | LONE | changes)).mean_ms}
    run = simulate(Point.from_row(_values(row) | LOADED | changes), PACKETS, 1, FIT)
    assert not run.transmissions["corrupt"].any()
    delays = run.packets["delay_ms"].astype(float)
    return dict(zip(STATISTICS, (delays.mean(), *np.quantile(delays, [0.5, 0.99])), strict=True))


def predictions(path, testbed, **changes):
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["testbed"] == testbed]
    constants = {}
    for row in rows:
        measured = {name: float(row[name]) for name in STATISTICS if row[name]}
        model, way = _statistics(row, changes), row["direction"]
        is_first = way not in constants
        constant = constants.setdefault(way, measured["mean_ms"] - model["mean_ms"])
        predicted = {name: model[name] + constant for name in measured}
        yield Prediction(testbed, way, row["variant"], is_first, constant, measured, predicted)


def measured_quantiles(path):
    delays, later, packets = np.loadtxt(path, delimiter=",", skiprows=1).T
    return np.interp(-np.log(1 - np.array(LEVELS)), -np.log((later / packets).clip(1e-9)), delays)


def quantiles_of(per, **values):
    delay = delay_distribution(Link([per] * 5, **FITTED_CELL | values))
    return np.array([delay.quantile(level) for level in LEVELS])
