"""Observations from a user's own run: text traces, or any file of delays."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from harqdvp.experiment.grid import external_point, single_values
from harqdvp.experiment.schema import Testbed, Traces
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.recognise import read_run, recognise, warn_of_unused
from harqdvp.readers.traces.timing import link_timing
from harqdvp.support.arrays import Array
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.system.point import ATTEMPTS, Point
from harqdvp.tables.from_log import LoggedObservation, logged_point
from harqdvp.tables.observation import Observation, delay_rows


def with_unused_attempts(attempts: Array) -> Array:
    """5G-LENA allows four attempts, unless failures show that its retransmissions were off."""
    if attempts[:, -1, 1].any():
        return attempts
    return np.pad(attempts, ((0, 0), (0, max(0, ATTEMPTS - attempts.shape[1])), (0, 0)))


def _log_observation(source: Traces) -> Observation | None:
    reading = ReadOptions.of(source)
    kind, path = recognise(Path(source.path), reading)
    if not kind.log:
        return None
    warn_of_unused(path, kind, reading)
    timing = {"feedback_slots": source.feedback_slots, "slot_ms": source.slot_ms}
    given = single_values(source.point) | {n: v for n, v in timing.items() if v is not None}
    # The key of the entry has a default, and so gives way to that of its point.
    direction = str(given.get("direction", "ul")) if source.direction == "ul" else source.direction
    rates = kind.log.read(path, replace(reading, direction=direction))
    point = logged_point(path, rates, direction, given | {"direction": direction})
    attempts = with_unused_attempts(rates.attempts)
    return LoggedObservation.of(path, Observation(*point, attempts, stated_burst=source.burst))


def own_point(source: Traces) -> Point:
    """A gNB's log fills in its cell."""
    with our_warnings(lambda _: None):  # The job that reads it warns.
        logged = _log_observation(source)
    return logged.point if logged else external_point(single_values(source.point))


def own_observation(source: Traces | Testbed) -> Observation:
    if isinstance(source, Traces) and (logged := _log_observation(source)):
        return logged
    path, point = Path(source.path), external_point(single_values(source.point))
    # The entry's `gnb` is in its point by now, and always gives the lead.
    expects_floor = "gnb_lead" in source.point.given() or point.access != "standing"
    data = read_run(path, ReadOptions.of(source), expects_floor)
    attempts, delays = data.attempts if isinstance(source, Traces) else None, data.delays
    timing, assumed = link_timing(data.timing, point._asdict() | dict(source))
    attempts = None if attempts is None else with_unused_attempts(attempts)
    assumed = data.assumed + assumed if attempts is not None else []
    for note in assumed + (delays.assumed if delays else []):
        warn(path, "assumed", f"assuming {note}")
    if delays and delays.packets_per_s and attempts is not None:
        load = delays.packets_per_s * timing["slot_ms"] / 1000
        if not math.isclose(load, point.arrival_prob, rel_tol=0.1):
            hint = "set `arrival_prob` under `point`" if load < 1 else "no model takes over 1"
            text = (
                f"a UE sent {load:.3g} packets a slot, and the models use {point.arrival_prob:.3g};"
                f" {hint}"
            )
            warn(path, "inconsistent-data", text)
    return Observation(
        point,
        timing["feedback_slots"],
        timing["slot_ms"],
        attempts,
        delays=delay_rows(delays.delays_ms, delays.received, delays.lost) if delays else None,
        measured=delays,
        stated_burst=source.burst,
    )


def read_testbed(source: Testbed) -> Observation:
    seen = own_observation(source)
    if seen.measured is None:
        raise InputError(
            f"{source.path} holds no delays; for its error rates, name it under `traces`"
        )
    return seen
