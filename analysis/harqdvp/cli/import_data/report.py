"""What `harqdvp import` finds in a file, and what the models make of it."""

import argparse
from pathlib import Path

import numpy as np

from harqdvp.cli.common import arguments
from harqdvp.cli.common.model_rows import Row
from harqdvp.cli.import_data.log import report_on_log
from harqdvp.cli.import_data.rows import Report, measured_row, per_rows, plot, run_models, vectors
from harqdvp.readers.delays.measured import ASSUMED_BURST
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.recognise import PER_TABLE, read_run, recognise, warn_of_unused
from harqdvp.readers.traces.run import RunData
from harqdvp.readers.traces.timing import link_timing
from harqdvp.support.errors import InputError
from harqdvp.system.link import LINK_PARAMETERS, Link
from harqdvp.system.parameters.building import build_link
from harqdvp.system.parameters.parts import DECLARED

_NOT_IN_ANY_FILE = ("cs_period", "queue_size", "decode_slots")


def _warn_of_rows(path: Path, rows: list[Row]) -> None:
    for row in rows:
        at = f"{row['deadline_ms']:g} ms"
        if row["dvp"] is None:
            text = f"no DVP at {at}: every packet was sent less than that before the run's end"
            warn(path, "missing-data", text)
        if "dvp_low" in row:
            span = f"{row['dvp_low']:.4g} to {row['dvp_high']:.4g}"
            text = f"{at} is inside a bin of the histogram, so the DVP is from {span}"
            warn(path, "histogram-bin", text)


def _link(path: Path, data: RunData, report: Report, options: argparse.Namespace) -> Link | None:
    """None, with a warning, if no model applies."""
    given = arguments.link_values(options)
    if not (per := options.per or [row["per"] for row in report.per]):
        text = "no model runs, as it gives no error rates; --per can give them"
        warn(path, "method-left-out", text)
        return None
    timing, assumed = link_timing(data.timing, given) if data.timing else ({}, [])
    values = timing | given
    if "arrival_prob" not in values and not values.get("traffic_period_ms"):
        if not (data.delays and data.delays.packets_per_s):
            text = "no model runs, as it does not show the load; --arrival can give it"
            warn(path, "method-left-out", text)
            return None
        values["arrival_prob"] = (
            data.delays.packets_per_s
            * values.get("slot_ms", 2.0 ** -values.get("numerology", 0))
            / 1000
        )
        if values["arrival_prob"] >= 1 - 1e-9:
            text = f"no model takes {values['arrival_prob']:.3g} packets a slot; they have under 1"
            warn(path, "method-left-out", text)
            return None
    link = build_link(per, arguments.link_flags(options), arguments.known_cell(options), values)
    link = arguments.for_methods(link, options.method, options)
    report.assumed += arguments.cell_notes(options, link)
    if link.counts_symbols:  # The trace's round trip and the timing in slots are not used.
        return link
    unsaid = [
        DECLARED[name].cli_flag + f" {getattr(link, name)}"
        for name in _NOT_IN_ANY_FILE
        if name not in given
    ]
    if not data.timing:
        unsaid += [
            f"{DECLARED[name].cli_flag} {getattr(link, name)}"
            for name in arguments.TIMING
            if name not in given
        ]
    report.assumed += assumed + [f"for the models, {' '.join(unsaid)}"] * bool(unsaid)
    return link


def _report_on_run(
    path: Path, name: str, reading: ReadOptions, options: argparse.Namespace
) -> Report:
    waits = getattr(options, "access", "standing") != "standing"
    data = read_run(path, reading, waits or bool(arguments.known_cell(options)))
    delays, report = data.delays, Report(f"Read {name}.", {"format": name})
    report.delays = delays
    burst = options.burst or (delays.assumed_burst if delays else ASSUMED_BURST)
    if delays and delays.is_of_shares:
        report.facts["delay"] = "round trip" if delays.is_round_trip else "one way"
        report.headline += " It has shares, and no counts of packets."
    elif delays:
        kind, received = (
            "round trip" if delays.is_round_trip else "one way",
            int(delays.received.sum()),
        )
        report.headline += f" {delays.sent} packets sent, {received} received"
        report.headline += "; each delay is a round trip." if delays.is_round_trip else "."
        report.facts |= {"sent": delays.sent, "received": received, "delay": kind}
    if delays:
        report.dvp = [measured_row(delays, deadline, burst) for deadline in options.deadline]
        report.assumed += delays.assumed
        _warn_of_rows(path, report.dvp)
    if data.attempts is not None:
        report.per = per_rows(data.attempts, burst)
        report.assumed += data.assumed
    if data.timing:
        report.facts |= {
            "slot_ms": data.timing.slot_ms,
            "round_trip_slots": data.timing.round_trip_slots,
        }
    if options.burst is None and not (delays and delays.is_of_shares):
        report.assumed.append(
            f"clusters of {burst:g} late packets, for confidence limits where violations are few;"
            " --burst sets it"
        )
    link = _link(path, data, report, options) if options.method else None
    given = arguments.link_values(options)
    if data.timing:
        used = build_link([0], given, source=link_timing(data.timing, given)[0])
        for key, flag in (("slot_ms", "slot_ms"), ("round_trip_slots", "feedback_slots")):
            report.facts[key] = getattr(used, key) if flag in given else report.facts[key]
        slot, trip = report.facts["slot_ms"], report.facts["round_trip_slots"]
        report.headline += f" A slot is {slot:g} ms." if slot else ""
        report.headline += f" The HARQ round trip is {trip} slots." if trip else ""
    if link:
        report.dvp += run_models(path, link, options, {})
    if options.plot:
        plot(path, delays, burst, link, report, options)
    return report


def _report_on_table(path: Path, reading: ReadOptions, options: argparse.Namespace) -> Report:
    from harqdvp.readers.error_rates.per_table import read_per_table

    warn_of_unused(path, PER_TABLE, reading)
    rows, attempts = read_per_table(path, reading.sheet, getattr(options, "packet_bytes", None))
    for name, wanted in (
        ("snr_db", None if options.snr is None else [options.snr]),
        ("mcs", reading.mcs),
    ):
        have = sorted({row.values[name] for row in rows if name in row.values})
        if wanted and not (rows := [row for row in rows if row.values.get(name) in wanted]):
            raise InputError(f"{path} has no row with {name} {wanted[0]:g}; it has {have}")
    report = Report(
        f"Read a PER table of {len(rows)} point{'s' * (len(rows) != 1)}.",
        {"format": PER_TABLE.name, "points": []},
    )
    link, given, cell = None, arguments.link_flags(options), arguments.known_cell(options)
    for row in rows:
        numbers = range(1, attempts + 1)
        if row.counts:
            per = per_rows(
                np.array([[row.counts.get(m, (0, 0)) for m in numbers]]), options.burst or 1
            )
        else:
            per = [{"attempt": m, "per": row.per.get(m) or float(m > 1)} for m in numbers]
            if len(row.per) < attempts or 0 in list(row.per.values())[1:]:
                text = "an empty cell, or a 0 after p1, counts as not observed, and 1 is used"
                warn(path, "unobserved-attempt", text)
        report.facts["points"].append(row.values | vectors(per))
        report.per += [row.values | each for each in per]
        if options.method:
            columns = {k: v for k, v in row.values.items() if k in LINK_PARAMETERS}
            if cell and "packet_bytes" in row.values:  # It may be past the cell's first grant.
                columns["packet_bytes"] = row.values["packet_bytes"]
            link = build_link([each["per"] for each in per], given, cell, columns)
            link = arguments.for_methods(link, options.method, options)
            report.dvp += run_models(path, link, options, row.values)
    if link:
        report.assumed.append("the paper's link, but for the table's columns and the flags")
        report.assumed += arguments.cell_notes(options, link)
    if options.plot:
        if len(rows) > 1:
            raise InputError(
                f"{path} has {len(rows)} points; choose one to plot with --snr and --mcs"
            )
        plot(path, None, 1, link, report, options)
    return report


def report_on(path: Path, reading: ReadOptions, options: argparse.Namespace) -> Report:
    kind, path = recognise(path, reading)
    if kind is PER_TABLE:
        return _report_on_table(path, reading, options)
    if kind.log:
        warn_of_unused(path, kind, reading)
        return report_on_log(path, kind.log, reading, options)
    return _report_on_run(path, kind.name, reading, options)
