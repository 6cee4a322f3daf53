"""The links to size, from a results folder, a PER table or a gNB's log."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from harqdvp.experiment.grid import same_value, select, varying
from harqdvp.experiment.schema import PerTable
from harqdvp.gnb.choice import chosen_cell
from harqdvp.planning.sizing.questions import Candidate
from harqdvp.readers.error_rates.gnb_logs import GnbLog, log_at
from harqdvp.readers.error_rates.logged_link import cautious_rates, logged_link
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.store.parquet import read_table
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import NO_BLOCKS, Channel, has_no_blocks
from harqdvp.system.link import LINK_KEYS, LINK_PARAMETERS, SIZE_KEYS, Link
from harqdvp.system.mac.mac_words import LEFT_OUT_BY_SOLVERS
from harqdvp.system.parameters.attempts import channel_in_cell
from harqdvp.system.parameters.building import changed, link_values, stated_values, without_mac
from harqdvp.system.parameters.checks import as_declared, require
from harqdvp.system.parameters.known_cell import AnyCell, with_one_packet_a_block
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.point import POINT_COLUMNS, STANDING_GRANT, Point
from harqdvp.tables.from_per_table import per_table_observations
from harqdvp.tables.simulated_blocks import (
    SHORT_OCCASION,
    SIMULATED,
    block_values,
    has_short_occasion,
)

_TIMING = ("feedback_slots", "slot_ms")
_MODELLED_SCENARIOS = (STANDING_GRANT, "downlink", "external")


def _by_point(table: pd.DataFrame) -> dict[Point, pd.DataFrame]:
    return {Point.from_row(rows.iloc[0]): rows for _, rows in table.groupby(POINT_COLUMNS)}


def _from_results(folder: Path) -> dict[Point, Candidate]:
    if not (folder / "per.parquet").exists():
        inside = ", ".join(str(path.parent) for path in sorted(folder.glob("*/per.parquet")))
        raise InputError(
            f"{folder} has no per.parquet" + (f"; choose from {inside}" if inside else "")
        )
    per, points, classes = (
        _by_point(read_table(folder / f"{name}.parquet")[0])
        for name in ("per", "points", "channel")
    )
    candidates = {}
    for point, rates in per.items():
        facts, channel = points[point].iloc[0], None
        settings = link_values(point) | (block_values(point) if folder.name in SIMULATED else {})
        settings |= {name: facts[name] for name in _TIMING if pd.notna(facts[name])}
        link = without_mac(Link(tuple(rates["per"]), **settings))
        if point in classes:
            groups = [rows for _, rows in classes[point].groupby("class")]
            shares = [rows["share"].iloc[0] for rows in groups]
            channel = Channel(shares, [tuple(rows["per"]) for rows in groups], facts["block_slots"])
        candidates[point] = Candidate(point.n_rb, link, channel, point.is_adaptive)
    return candidates


def _narrowed(points: list[Point], values: dict[str, Any], source: Path) -> list[Point]:
    def shown(name: str) -> str:
        found = sorted({getattr(point, name) for point in points})
        return ", ".join(value if isinstance(value, str) else f"{value:g}" for value in found)

    for name in POINT_COLUMNS:
        if name in values and name not in LINK_PARAMETERS:
            if not (matching := select(points, {name: [values[name]]})):
                raise InputError(
                    f"{source} has no point with {name} {values[name]}; it has {shown(name)}"
                )
            points = matching
    for name in varying(points):
        if name not in ("n_rb", "mcs", *LINK_PARAMETERS):
            raise InputError(f"{source} has several values of {name} ({shown(name)}); choose one")
    for name in LINK_PARAMETERS:
        wanted, is_implied = (
            Point._field_defaults[name],
            name == "arrival_prob" and "traffic_period_ms" in values,
        )
        if (
            name not in values
            and not is_implied
            and name in varying(points)
            and not select(points, {name: [wanted]})
        ):
            raise InputError(f"{source} has several values of {name} ({shown(name)}); choose one")
    return points


def _distance(point: Point, values: dict[str, Any]) -> list[float]:
    wanted = (values.get(name) or Point._field_defaults[name] for name in LINK_PARAMETERS)
    pairs = zip((getattr(point, name) for name in LINK_PARAMETERS), wanted, strict=True)
    return [
        0 if same_value(have, want) else 1 if isinstance(have, str) else abs(have - want)
        for have, want in pairs
    ]


def _changed(
    point: Point, candidate: Candidate, changes: dict[str, Any], cell: AnyCell
) -> Candidate:
    link, channel = changed(candidate.link, changes, cell), candidate.channel
    if (cell or point.stack) and not {"access", "first_grant_bytes"} & set(changes):
        link = with_one_packet_a_block(replace(link, packet_bytes=point.packet_bytes))
    if channel:
        channel = channel_in_cell(channel, {**changes, "direction": link.direction}, cell)
    if channel and (cell or "numerology" in changes):  # A fade lasts as long, in other slots.
        slots = channel.block_slots * candidate.link.slot_ms / link.slot_ms
        channel = replace(channel, block_slots=max(1, slots))
    return replace(candidate, link=link, channel=channel)


def _from_log(path: Path, log: GnbLog, values: dict[str, Any], cell: AnyCell) -> Candidate:
    direction = as_declared(DECLARED["direction"], values.get("direction", "ul"))
    rates = log.read(path, ReadOptions(direction))
    flags = {n: v for n, v in values.items() if n in (*LINK_KEYS, *SIZE_KEYS, "attempts")}
    logged = logged_link(path, rates, direction, flags, cell)
    logged.assume_load()
    per, assumed = cautious_rates(rates.attempts)
    for note in rates.assumed + assumed + logged.assumed:
        warn(path, "assumed", f"assuming {note}")
    link = logged.link(per)
    is_cells_own = cell and not {"access", "first_grant_bytes"} & set(flags)
    return Candidate(link.n_rb, with_one_packet_a_block(link) if is_cells_own else link)


def read_candidates(source: str | Path, **values: Any) -> list[Candidate]:
    """One candidate for each allocation in `source`, in order of N_RB.

    Args:
        source: A folder `results/<experiment>/<simulator>`, a PER table, or a gNB's log.
        **values: `snr_db`, `n_rb`, `mcs`, `packet_bytes`, `channel_update_ms`, `scenario`,
            `combining` and `channel` select points. The fields of `Link` set the link,
            with the error rates of the nearest point.
            Where points differ in one of those that is not given, the paper's value is taken.
            `cell_preset` or `gnb` gives a cell, as in `plan`, and the last error rate repeats
            for as many attempts as it makes, unless `attempts` is given.
    """
    require(isinstance(source, str | PathLike), "source", "a path", source)
    source, cell = (
        Path(source),
        chosen_cell(values.pop("cell_preset", None), values.pop("gnb", None)),
    )
    if unknown := set(values) - {*POINT_COLUMNS, *_TIMING}:
        raise InputError(
            f"unknown key {min(unknown)!r}; allowed: {', '.join((*POINT_COLUMNS, *_TIMING))}"
        )
    if log := log_at(source):
        return [_from_log(source, log, values, cell)]
    changes = {n: values[n] for n in (*LINK_PARAMETERS, *_TIMING, "attempts") if n in values}
    values |= stated_values(changes, cell)
    if source.is_dir():
        found = _from_results(source)
    else:
        observations = per_table_observations(PerTable(path=str(source)), None)
        found = {seen.point: Candidate(seen.point.n_rb, seen.link()) for seen in observations}
    if not found:
        raise InputError(f"{source} holds no error rates")
    nearest: dict[tuple[int, int], Point] = {}
    for point in sorted(_narrowed(list(found), values, source), key=lambda p: _distance(p, values)):
        nearest.setdefault((point.n_rb, point.mcs), point)
    for point in nearest.values():
        if point.scenario not in _MODELLED_SCENARIOS and point.access == "standing":
            message = f"the models assume pre-scheduling, and the scenario is {point.scenario}"
            caution(Notice("not-modelled", message))
        if source.name in SIMULATED and has_short_occasion(point):
            caution(Notice("not-modelled", SHORT_OCCASION))
        if point.stack and not cell:
            caution(Notice("not-modelled", LEFT_OUT_BY_SOLVERS.format("the stack")))
        if has_no_blocks(point):
            message = f"{NO_BLOCKS}; errors are taken as independent, so the answer may be too good"
            caution(Notice("not-modelled", message))
        if found[point].link.per[0] == 0:
            message = f"no attempt failed at n_rb {point.n_rb}, so the answer may be too good"
            caution(Notice("unobserved-attempt", message))
    chosen = [_changed(point, found[point], changes, cell) for _, point in sorted(nearest.items())]
    most = chosen[0].link.carrier_rb if cell else None
    if most and chosen[0].n_rb > most:
        raise InputError(f"{source} has no allocation within the carrier's {most} resource blocks")
    return [each for each in chosen if not most or each.n_rb <= most]
