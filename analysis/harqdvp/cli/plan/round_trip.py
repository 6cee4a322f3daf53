"""`harqdvp plan --direction both`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from harqdvp.cli.common import arguments
from harqdvp.cli.common.output import paragraph, print_json, print_rows
from harqdvp.cli.common.progress import showing_progress
from harqdvp.cli.plan.finish import finishing
from harqdvp.cli.plan.report import report_of
from harqdvp.cli.plan.table import csv_rows, short
from harqdvp.cli.plan.text import in_words
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.round_trip import RoundTripPlan, plan_round_trip
from harqdvp.report.page import Part, Report
from harqdvp.support.console import notices_as_json, our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice

_ONE_WAY_FLAGS = ("plot", "export", "overlay", "study")
_ASSUMED = (
    "This assumes that a reply reaches the gNB at any time of the frame, and that the UE has as"
    " many receive antennas as the gNB. An SNR holds for both, and --tx-power-dbm is the UE's."
    " For a promise of each direction by itself, give --direction ul or dl."
)


def legs_of(answer: RoundTripPlan) -> dict[str, Plan]:
    return {"uplink": answer.uplink, "downlink": answer.downlink}


def _heading(answer: RoundTripPlan) -> str:
    return f"The round trip's promise {'holds' if answer.met else 'is not shown to hold'}"


def _verdict(answer: RoundTripPlan) -> list[str]:
    failing = " and the ".join(name for name, leg in legs_of(answer).items() if not leg.met)
    result = (
        f"a packet and its reply miss {answer.deadline_ms:g} ms with a probability of under"
        f" {short(answer.ci_high)}, against the target of {answer.target:g}"
    )
    if failing:
        result = f"no way was found to keep the share of the {failing}"
    shares = (
        f"The uplink gets {answer.uplink.deadline_ms:g} ms of the deadline, the downlink"
        f" {answer.downlink.deadline_ms:g} ms, and each half of the target. That errs on the safe"
        " side, as one direction can use the time that the other leaves."
    )
    return [
        f"{_heading(answer)}: {result}.",
        shares,
        _ASSUMED,
    ]


def round_trip_in_words(answer: RoundTripPlan, reading: str | None) -> str:
    verdict = "\n".join(map(paragraph, [*_verdict(answer), *[f"{reading}."] * bool(reading)]))
    legs = (f"The {name}\n\n{in_words(leg, None)}" for name, leg in legs_of(answer).items())
    return "\n\n".join([verdict, *legs])


def round_trip_report(
    answer: RoundTripPlan, reading: str | None, notes: Sequence[Notice], command: str
) -> Report:
    legs = {name: report_of(leg, None, notes, command) for name, leg in legs_of(answer).items()}

    def joined(name: str) -> list[str]:
        return [f"In the {way}: {text}" for way, leg in legs.items() for text in getattr(leg, name)]

    return replace(
        legs["uplink"],
        heading=_heading(answer),
        is_met=answer.met,
        verdict=[*_verdict(answer), *[f"{reading}."] * bool(reading)],
        key_figures={
            "Deadline": f"{answer.deadline_ms:g} ms",
            "Target": short(answer.target),
            "DVP": f"under {short(answer.ci_high)}",
        },
        charts=[],
        details=[],
        causes={},
        parts=[
            Part(f"The {way}", leg.is_met, [*leg.verdict, *leg.details], leg.charts, leg.causes)
            for way, leg in legs.items()
        ],
        load={
            f"{name} ({way})": share
            for way, leg in legs.items()
            for name, share in leg.load.items()
        },
        changes=joined("changes"),
        overlay=legs["uplink"].overlay or legs["downlink"].overlay,
        assumptions=joined("assumptions"),
        packets=sum(leg.packets for leg in legs.values()),
    )


def run_round_trip(options: argparse.Namespace, asked: dict[str, Any]) -> int:
    if flag := next((name for name in _ONE_WAY_FLAGS if getattr(options, name)), None):
        raise InputError(f"--{flag} is for one direction; give --direction ul or dl")
    (target, reading), notes = options.target or (None, None), list[Notice]()
    with our_warnings(notes.append), showing_progress("planning") as progress:
        asked |= arguments.link_flags(options, usual_slot_ms=1.0) | arguments.cell_keyword(options)
        answer = plan_round_trip(**asked, target=target, progress=progress)
    with finishing(
        options, notes, lambda: round_trip_report(answer, reading, notes, options.command_line)
    ):
        if options.format == "json":
            print_json(
                asdict(answer)
                | {"assumptions": [reading] * bool(reading) + [_ASSUMED]}
                | notices_as_json(notes)
            )
        elif options.format == "csv":
            legs = (
                (leg, {"direction": leg.link["direction"], "deadline_ms": leg.deadline_ms})
                for leg in legs_of(answer).values()
            )
            print_rows(
                [own | row for leg, own in legs for row in csv_rows(leg, "snr_db" in options)],
                "csv",
            )
        else:
            print(round_trip_in_words(answer, reading), flush=True)
    return 0 if answer.met else 1
