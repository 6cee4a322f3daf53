"""Find the allocation, SNR, range or most UEs that keep a promise of delay, or check a site."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from harqdvp.cli.common import arguments, values
from harqdvp.cli.common.export import add_export_flag
from harqdvp.cli.common.output import print_json, print_rows
from harqdvp.cli.common.progress import showing_progress
from harqdvp.cli.plan.finish import finishing
from harqdvp.cli.plan.table import csv_rows
from harqdvp.cli.plan.text import best_overlay, in_words
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.request.keys import BOTH, MOST, RADIO_KEYS, SIDE_ANSWERS_DOWN_TO, SOURCE_KEYS
from harqdvp.support.atomic import write_text
from harqdvp.support.console import notices_as_json, our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.phy.link_budget import BUDGET_KEYS
from harqdvp.system.phy.mcs import MCS_RULES, STANDARD

if TYPE_CHECKING:
    from harqdvp.report.page import Report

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
    *("--ues", "--most", "--plot", "--report", "--study"),
)
EXAMPLES = {
    "The fewest resource blocks that deliver 99.999% of the packets within 10 ms": (
        "--snr 10 --rx-antennas 4 --deadline 10ms --target 99.999%"
    ),
    "The most UEs that a carrier of 10 MHz serves": (
        "--snr 12 --rx-antennas 4 --bandwidth 10 --traffic-period-ms 5 --deadline 5 --target 1e-3"
        " --ues most"
    ),
    "Every flow of a site, as a page to send": "hall.yaml --report hall.html",
}


def _distance(text: str) -> float | str:
    return MOST if text.strip().lower() in (MOST, "max") else values.quantity("m")(text)


def _ues(text: str) -> int | str:
    return MOST if text.strip().lower() in (MOST, "max") else values.whole(text)


def _direction(text: str) -> str:
    return (
        BOTH if text.strip().lower() == BOTH else str(values.value_of(DECLARED["direction"])(text))
    )


def _add_traffic_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("other traffic", "Beside --arrival and --traffic-period-ms.")
    for flag, kind, metavar, meaning in (
        (
            "--jitter-ms",
            values.quantity("ms"),
            "MS",
            "the most by which a periodic packet or a frame is early or late",
        ),
        ("--per-second", values.quantity("pps"), "N", "Poisson arrivals at this rate"),
        ("--mbps", values.quantity("Mb/s"), "MBPS", "video at this bit rate, with --fps"),
        ("--fps", values.quantity("fps"), "N", "its frames a second"),
        ("--trace", Path, "FILE", "replay a table of times and sizes, such as Wireshark's CSV"),
    ):
        group.add_argument(
            flag, type=kind, metavar=metavar, default=argparse.SUPPRESS, help=meaning
        )
    meaning = "give the throughput of UEs that always have data, in place of a promise"
    group.add_argument(
        "--full-buffer", action="store_true", default=argparse.SUPPRESS, help=meaning
    )
    meaning = f"ul, dl, or {BOTH} for the round trip of a packet and its reply (ul)"
    group.add_argument("--direction", type=_direction, default=argparse.SUPPRESS, help=meaning)


def _page(text: str) -> Path:
    if Path(text).suffix.lower() not in (".html", ".htm"):
        raise argparse.ArgumentTypeError(f"must end in .html, not {text!r}")
    return Path(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "a YAML file with groups of unlike devices, in place of one link"
    parser.add_argument("site", nargs="?", type=Path, help=meaning)
    meaning = "find how many UEs of this group of the site keep every promise"
    parser.add_argument("--most", metavar="GROUP", help=meaning)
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
        without=["ues", "direction"],
        defaults={"feedback_slots": "set for a HARQ round trip of 3 slots"},
    )
    _add_traffic_flags(parser)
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
    if overlay := best_overlay(answer):
        write_text(path, overlay)
        print(f"Wrote the overlay to {path}.", file=sys.stderr)
        return
    why = "the promise holds as it is" if answer.met else "none was found that keeps the promise"
    caution(Notice("not-used", f"no overlay is written to {path}, as {why}"))


def _check_overlay(options: argparse.Namespace) -> None:
    if not arguments.known_cell(options):
        raise InputError("--overlay changes a gNB's settings; give --gnb or --cell-preset")
    if options.overlay.exists():
        raise InputError(f"--overlay: {options.overlay} exists; remove it, or name another file")


def run(options: argparse.Namespace) -> int:
    """The exit code is 1 if nothing meets the target."""
    if options.most is not None and not options.site:
        raise InputError(f"--most names a group of a site; for one link, give --ues {MOST}")
    if options.site or "full_buffer" in options:
        from harqdvp.cli.plan.site.command import run_site

        return run_site(options)
    from harqdvp.planning.plan import plan

    target, reading = options.target or (None, None)
    asked = arguments.given(options, (*_PROMISE, *_RADIO, *_BUDGET, *SOURCE_KEYS, "seed"))
    if getattr(options, "direction", None) == BOTH:
        from harqdvp.cli.plan.round_trip import run_round_trip

        return run_round_trip(options, asked | arguments.given(options, _COUNT))
    notes = list[Notice]()
    with our_warnings(notes.append), showing_progress("planning") as progress:
        asked |= arguments.link_flags(options, usual_slot_ms=1.0) | arguments.cell_keyword(options)
        if options.overlay:
            _check_overlay(options)
        if options.study:
            from harqdvp.cli.plan import study

            study.check_study(options.study, asked)
        answer = plan(**asked, **arguments.given(options, _COUNT), target=target, progress=progress)

    def report() -> "Report":
        from harqdvp.cli.plan.report import report_of

        return report_of(answer, reading, notes, options.command_line)

    try:
        with finishing(options, notes, report):
            if options.format == "json":
                assumed = {"assumptions": [reading] * bool(reading) + answer.assumptions}
                print_json(asdict(answer) | assumed | notices_as_json(notes))
            elif options.format == "csv":
                print_rows(csv_rows(answer, has_snr="snr_db" in options), "csv")
                notes += [Notice("target", reading)] if reading else []
            else:
                print(in_words(answer, reading), flush=True)
    finally:
        if options.study:
            print(study.write_study(answer, options.study, asked), file=sys.stderr)
        if options.overlay:
            _write_overlay(answer, options.overlay)
        if options.export:
            from harqdvp.cli.plan.export import export_plan

            export_plan(options, answer)
        if options.plot:
            from harqdvp.cli.plan.plot import plot_plan

            plot_plan(answer, options.plot)
    return 0 if answer.met else 1
