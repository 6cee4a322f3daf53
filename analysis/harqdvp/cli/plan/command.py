"""Find the allocation, the SNR, the range or the most UEs for a deadline and a DVP target."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from harqdvp.cli.common import arguments, values
from harqdvp.cli.common.export import add_export_flag
from harqdvp.cli.common.output import print_json, print_rows
from harqdvp.cli.common.progress import showing_progress
from harqdvp.cli.plan.text import in_words
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.request.keys import MOST, RADIO_KEYS, SIDE_ANSWERS_DOWN_TO
from harqdvp.support.atomic import write_text
from harqdvp.support.console import notices_as_json, our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.phy.link_budget import BUDGET_KEYS
from harqdvp.system.phy.mcs import MCS_RULES, STANDARD

_BUDGET = ("distance_m", *BUDGET_KEYS)
_RADIO = (
    "snr_db",
    "n_rb",
    "mcs",
    "packet_bytes",
    *(key for key in RADIO_KEYS if key not in _BUDGET),
)
_DEFAULTS = {key: DECLARED[key].shown_default for key in (*_RADIO[3:], *_BUDGET)} | {
    "combining": "ir"
}
_PROMISE = ("deadline_ms", "five_qi", "service", "survive", "mcs_rule")
_COUNT = ("cores", "max_packets", "side_answers")

COMMON_FLAGS = (
    *("--deadline", "--target", "--5qi", "--snr", "--distance", "--rx-antennas", "--packet-bytes"),
    *("--traffic-period-ms", "--numerology", "--tdd", "--ue-capability", "--gnb", "--bandwidth"),
    *("--ues", "--plot", "--study"),
)
EXAMPLES = {
    "The fewest resource blocks that deliver 99.999% of the packets within 10 ms": (
        "--snr 10 --rx-antennas 4 --deadline 10ms --target 99.999%"
    ),
    "The most UEs that a carrier of 10 MHz serves": (
        "--snr 12 --rx-antennas 4 --bandwidth 10 --traffic-period-ms 5 --deadline 5 --target 1e-3"
        " --ues most"
    ),
}


def _distance(text: str) -> float | str:
    return MOST if text.strip().lower() in (MOST, "max") else values.quantity("m")(text)


def _ues(text: str) -> int | str:
    return MOST if text.strip().lower() in (MOST, "max") else values.whole(text)


def _page(text: str) -> Path:
    if Path(text).suffix.lower() not in (".html", ".htm"):
        raise argparse.ArgumentTypeError(f"must end in .html, not {text!r}")
    return Path(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the requirement").add_argument
    add("--deadline", dest="deadline_ms", type=values.quantity("ms"), metavar="MS")
    add(
        "--target",
        type=values.target,
        metavar="DVP",
        help="such as 1e-5, or as a reliability 99.999%%",
    )
    add(
        "--5qi",
        dest="five_qi",
        type=values.whole,
        metavar="N",
        help="gives the deadline, the target, the size and the traffic",
    )
    add("--service", metavar="NAME", help="the same, for a name that `harqdvp services` lists")
    add(
        "--survive",
        type=values.whole,
        default=argparse.SUPPRESS,
        metavar="N",
        help="the survival time: consecutive periodic packets that may be late or lost",
    )
    add(
        "--ues",
        type=_ues,
        default=argparse.SUPPRESS,
        metavar="N",
        help=f"{DECLARED['ues'].description}. '{MOST}' finds how many meet the target (1)",
    )
    radio = parser.add_argument_group(
        "the radio",
        "With --n-rb, and neither --snr nor --distance, it finds the SNR.",
    )
    arguments.add_point_flags(radio, _RADIO, _DEFAULTS)
    radio.add_argument(
        "--mcs-rule", choices=MCS_RULES, default=STANDARD, help="the TB size rule (standard)"
    )
    budget = parser.add_argument_group("the link budget", "In place of --snr.")
    meaning = f"{DECLARED['distance_m'].description}. '{MOST}' finds the range"
    budget.add_argument("--distance", dest="distance_m", type=_distance, metavar="X", help=meaning)
    arguments.add_point_flags(budget, BUDGET_KEYS, _DEFAULTS)
    arguments.add_link_flags(
        parser,
        "The cell and the traffic.",
        without=["ues"],
        defaults={"feedback_slots": "set for a HARQ round trip of 3 slots"},
    )
    parser.add_argument(
        "--seed", type=values.seed, default=1, help="another gives an independent estimate (1)"
    )
    count = parser.add_argument_group("the simulation").add_argument
    meaning = "the cores to simulate on; the answer is the same with any number (all cores)"
    count("--cores", type=values.whole, metavar="N", help=meaning)
    meaning = "stop counting a DVP once it has this many packets (1000 / target, from 1e7 to 2e9)"
    count("--max-packets", type=values.whole, metavar="N", help=meaning)
    meaning = f"also answer for other fades and antennas (on if target ≥ {SIDE_ANSWERS_DOWN_TO:g})"
    count("--side-answers", action=argparse.BooleanOptionalAction, help=meaning)
    arguments.add_plot_flag(parser, "the DVP by allocation, SNR or number of UEs, with the target")
    parser.add_argument(
        "--study",
        type=Path,
        metavar="DIR",
        help="write a Snakemake study that confirms the answer and its neighbours by simulation",
    )
    parser.add_argument(
        "--overlay",
        type=Path,
        metavar="FILE",
        help="write the best change to the gNB's settings, if one keeps the promise",
    )
    meaning = "write the answer as one HTML page, to send or to print"
    parser.add_argument("--report", type=_page, metavar="FILE", help=meaning)
    add_export_flag(parser)
    arguments.add_format_flag(parser)


def _write_overlay(answer: Plan, path: Path) -> None:
    if change := next((each for each in answer.changes if each.met and each.overlay), None):
        write_text(path, change.overlay or "")
        print(f"Wrote the overlay to {path}.", file=sys.stderr)
        return
    why = "the promise holds as it is" if answer.met else "none was found that keeps the promise"
    caution(Notice("not-used", f"no overlay is written to {path}, as {why}"))


def _check_overlay(options: argparse.Namespace) -> None:
    if not arguments.known_cell(options):
        raise InputError("--overlay changes a gNB's settings; give --gnb or --cell-preset")
    if options.overlay.exists():
        raise InputError(f"--overlay: {options.overlay} exists; remove it, or name another file")


def _csv_rows(answer: Plan, has_snr: bool) -> list[dict[str, Any]]:
    distance = {"distance_m": answer.distance_m} if answer.budget else {}
    if answer.ue_curve:
        allocation = {"n_rb": answer.n_rb, "mcs": answer.mcs}
        return [asdict(row) | allocation | distance for row in answer.ue_curve]
    rows = [asdict(row) | distance for row in answer.curve]
    return [{n: v for n, v in row.items() if n != "snr_db" or not has_snr} for row in rows]


def run(options: argparse.Namespace) -> int:
    """The exit code is 1 if nothing meets the target."""
    from harqdvp.planning.plan import plan

    target, reading = options.target or (None, None)
    asked = arguments.given(options, (*_PROMISE, *_RADIO, *_BUDGET, "seed"))
    notes = list[Notice]()
    with our_warnings(notes.append), showing_progress("planning") as progress:
        asked |= arguments.link_flags(options, usual_slot_ms=1.0) | arguments.cell_keyword(options)
        if options.overlay:
            _check_overlay(options)
        if options.study:
            from harqdvp.cli.plan import study

            study.check_study(options.study, asked)
        answer = plan(**asked, **arguments.given(options, _COUNT), target=target, progress=progress)
    try:
        if options.format == "json":
            assumed = {"assumptions": [reading] * bool(reading) + answer.assumptions}
            print_json(asdict(answer) | assumed | notices_as_json(notes))
        elif options.format == "csv":
            print_rows(_csv_rows(answer, has_snr="snr_db" in options), "csv")
            notes += [Notice("target", reading)] if reading else []
        else:
            print(in_words(answer, reading), flush=True)
    finally:  # A closed pipe must not lose what a long count was for.
        for note in notes:
            caution(note)
        if options.study:
            print(study.write_study(answer, options.study, asked), file=sys.stderr)
        if options.overlay:
            _write_overlay(answer, options.overlay)
        if options.report:
            from harqdvp.cli.plan.report import report_of
            from harqdvp.report.page import write_report

            write_report(options.report, report_of(answer, reading, notes, options.command_line))
            print(f"Wrote the report to {options.report}.", file=sys.stderr)
        if options.export:
            from harqdvp.cli.plan.export import export_plan

            export_plan(options, answer)
        if options.plot:
            from harqdvp.cli.plan.plot import plot_plan

            plot_plan(answer, options.plot)
    return 0 if answer.met else 1
