"""Find the allocation, or the SNR, that keeps a promise of delay, in seconds and with no study."""

import argparse
from dataclasses import asdict
from pathlib import Path

from harqdvp.cli import arguments, values
from harqdvp.cli.output import print_json, print_rows
from harqdvp.cli.plan_text import in_words
from harqdvp.cli.progress import showing_progress
from harqdvp.planning.answer import Plan
from harqdvp.support.console import our_warnings, warn
from harqdvp.system.mcs import MCS_RULES, STANDARD

_RADIO = ("snr_db", "n_rb", "packet_bytes", "channel", "channel_update_ms", "combining")
_PROMISE = ("deadline_ms", "five_qi", "survive", "mcs_rule")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the promise").add_argument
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
    add(
        "--survive",
        type=values.whole,
        default=0,
        metavar="N",
        help="periodic packets in a row that may be late or lost",
    )
    radio = parser.add_argument_group(
        "the radio",
        "The defaults are 100 bytes, inh-los, 10 ms and ir. With --n-rb and no --snr, it finds the"
        " SNR.",
    )
    arguments.add_point_flags(radio, _RADIO)
    radio.add_argument(
        "--mcs-rule", choices=MCS_RULES, default=STANDARD, help="what carries a packet (standard)"
    )
    arguments.add_link_flags(
        parser,
        "The cell and the traffic.",
        defaults={"feedback_slots": "what makes a round trip of 3"},
    )
    parser.add_argument(
        "--seed", type=values.whole, default=1, help="another gives an independent estimate (1)"
    )
    arguments.add_plot_flag(parser, "the DVP of each allocation, or of each SNR, with the target")
    arguments.add_format_flag(parser)


def _plot(answer: Plan, path: Path) -> None:
    from harqdvp.figures.single import draw_search

    by_snr = bool(answer.snr_curve)
    at = f"{answer.curve[0].n_rb} RB" if by_snr else f"SNR {answer.snr_db:g} dB"
    title = f"d = {answer.deadline_ms:g} ms, {at}, {answer.packet_bytes} bytes, {answer.channel}"
    rows, x = list(map(asdict, answer.snr_curve or answer.curve)), "snr_db" if by_snr else "n_rb"
    draw_search(path, rows, x, answer.target, getattr(answer, x), title)


def run(options: argparse.Namespace) -> int:
    """The exit code is 1 if nothing meets the target."""
    from harqdvp.planning.plan import plan

    target, reading = options.target or (None, None)
    asked = arguments.given(options, (*_PROMISE, *_RADIO, "cell_preset", "seed"))
    asked |= arguments.link_flags(options, usual_slot_ms=1.0)
    notes = list[str]()
    with our_warnings(notes.append), showing_progress("planning") as progress:
        answer = plan(**asked, target=target, progress=progress)
    if options.format == "json":
        assumed = {"assumptions": [reading] * bool(reading) + answer.assumptions}
        print_json(asdict(answer) | assumed | {"warnings": notes})
    elif options.format == "csv":
        left_out = None if answer.snr_curve else "snr_db"
        print_rows(
            [{n: v for n, v in asdict(a).items() if n != left_out} for a in answer.curve], "csv"
        )
        notes += [reading] if reading else []
    else:
        print(in_words(answer, reading), flush=True)
    for note in notes:
        warn(note)
    if options.plot:
        _plot(answer, options.plot)
    return 0 if answer.met else 1
