"""Read error rates and the measured DVP from a folder of 5G-LENA text traces."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harqdvp.cli import arguments
from harqdvp.cli.dvp import method_rows
from harqdvp.cli.output import print_json, print_rows, tidy
from harqdvp.support.console import our_warnings, warn
from harqdvp.support.errors import InputError
from harqdvp.system.link import Link, checked_deadlines

if TYPE_CHECKING:
    from harqdvp.readers.traces.run import TraceData

_LENA_FEEDBACK_SLOTS = 1.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folder", type=Path, help="with RxPacketTrace*.txt and Nr?lPdcp?xStats*.txt, gzipped or not"
    )
    add("--deadline", type=arguments.numbers, default=[2, 3, 5, 8, 10], metavar="MS,...")
    add("--direction", choices=("ul", "dl"), type=str.lower, default="ul")
    add("--rnti", type=arguments.wholes, metavar="N,...", help="only these UEs")
    add("--cell", type=arguments.wholes, metavar="N,...", help="only these cells")
    add("--mcs", type=arguments.wholes, metavar="N,...", help="only blocks with these MCS")
    add("--warm-up", type=arguments.number, default=0, metavar="SECONDS", help="skip the start")
    add("--tag", help="the run to read, if the folder holds several")
    add(
        "--method",
        type=arguments.words,
        default=[],
        metavar="NAME,...",
        help="also run these models",
    )
    arguments.add_link_flags(
        parser, "For --method. The load defaults to that of the traces, and the feedback to 1.5."
    )
    arguments.add_format_flag(parser)


def _per_rows(data: "TraceData") -> list[dict[str, Any]]:
    from harqdvp.support.intervals import proportion

    rows = []
    for index, (sent, failed) in enumerate(
        () if data.attempts is None else data.attempts.transpose(1, 2, 0)
    ):
        per, low, high = proportion(failed, sent) if sent.any() else (1.0, 0.0, 1.0)
        counts = {
            "attempt": index + 1,
            "transmissions": int(sent.sum()),
            "failures": int(failed.sum()),
        }
        rows.append(counts | {"per": per, "ci_low": low, "ci_high": high})
    return rows


def _measured_rows(data: "TraceData", deadlines: list[float]) -> list[dict[str, Any]]:
    from harqdvp.support.intervals import proportion

    if (delays := data.delays) is None:
        return []
    rows = []
    for deadline in deadlines:
        late = delays.received[:, delays.delays_ms > deadline + 1e-9].sum(axis=1) + delays.lost
        dvp, low, high = proportion(late, delays.received.sum(axis=1) + delays.lost)
        row = {"method": "measured", "deadline_ms": tidy(deadline), "dvp": dvp}
        rows.append(row | {"ci_low": low, "ci_high": high, "violations": int(late.sum())})
    return rows


def _link(data: "TraceData", per: list[float], options: argparse.Namespace) -> Link:
    values: dict[str, Any] = {"feedback_slots": _LENA_FEEDBACK_SLOTS} | arguments.link_values(
        options
    )
    if not per:
        raise InputError("--method needs error rates, and these traces give none")
    if "arrival_prob" not in values:
        if data.delays is None:
            raise InputError(
                "--method needs --arrival, as there are no PDCP files to give the load"
            )
        values["arrival_prob"] = data.delays.packets_per_s * values.get("slot_ms", 1) / 1000
    return Link(per, **values)


def run(options: argparse.Namespace) -> None:
    from harqdvp.readers.traces.counts import Filter
    from harqdvp.readers.traces.run import read_traces

    deadlines, notes = checked_deadlines(options.deadline), list[str]()
    wanted = Filter(options.direction, options.rnti, options.cell, options.mcs, options.warm_up)
    try:
        with our_warnings(notes.append):
            data = read_traces(options.folder, wanted, options.tag)
    finally:
        for note in notes:
            warn(note)
    per, dvp = _per_rows(data), _measured_rows(data, deadlines)
    for method in options.method:
        dvp += method_rows(_link(data, [row["per"] for row in per], options), deadlines, method)
    sent = data.delays.sent if data.delays else None
    received = int(data.delays.received.sum()) if data.delays else None

    if options.format == "json":
        vectors = {
            name: [row[name] for row in per] for name in ("transmissions", "failures", "per")
        }
        print_json(vectors | {"sent": sent, "received": received, "dvp": dvp, "warnings": notes})
    elif options.format == "csv":
        print_rows(per + dvp, "csv")
    else:
        if sent is not None:
            print(f"{sent} packets sent, {received} received")
        for rows in filter(None, (per, dvp)):
            print()
            print_rows(rows, "table")
