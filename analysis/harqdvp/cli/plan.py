"""Find the allocation, or the SNR, that keeps a promise of delay, in seconds and with no study."""

import argparse
import sys
import time
from dataclasses import asdict
from typing import Any

from harqdvp.cli import arguments
from harqdvp.cli.output import print_json, print_rows
from harqdvp.cli.plan_text import in_words
from harqdvp.pipeline.progress.display import Display
from harqdvp.support.console import our_warnings, warn
from harqdvp.system.mcs import MCS_RULES, STANDARD

_RADIO = ("snr_db", "n_rb", "packet_bytes", "channel", "channel_update_ms", "combining")
_QUIET_SECONDS = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the promise").add_argument
    add("--deadline", dest="deadline_ms", type=arguments.number, metavar="MS")
    add("--target", type=arguments.number, metavar="DVP", help="such as 1e-5 for 99.999%%")
    add(
        "--5qi",
        dest="five_qi",
        type=arguments.whole,
        metavar="N",
        help="gives the deadline, the target and the size",
    )
    add(
        "--survive",
        type=arguments.whole,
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
        parser, "The cell and the traffic.", without=("feedback_slots", "slot_ms")
    )
    arguments.add_plot_flag(parser, "the DVP of each allocation, with the target")
    arguments.add_format_flag(parser)


def run(options: argparse.Namespace) -> int:
    """The exit code is 1 if nothing meets the target."""
    started, display = time.monotonic(), Display(sys.stderr)
    from harqdvp.planning.plan import plan

    def progress(share: float) -> None:
        if (elapsed := time.monotonic() - started) > _QUIET_SECONDS and share:
            display.show(share, elapsed * (1 - share) / share, "planning")

    promise = ("deadline_ms", "target", "five_qi", "survive", "mcs_rule")
    link: dict[str, Any] = arguments.link_values(options)
    notes = list[str]()
    try:
        with our_warnings(notes.append):
            answer = plan(
                **arguments.given(options, (*promise, *_RADIO)), **link, progress=progress
            )
    finally:
        display.end_bar()
    if options.format == "json":
        print_json(asdict(answer) | {"warnings": notes})
    elif options.format == "csv":
        print_rows([asdict(each) for each in answer.curve], "csv")
    else:
        print(in_words(answer, link, "snr_db" not in options), flush=True)
    for note in notes:
        warn(note)
    if options.plot:
        from harqdvp.figures.single import draw_allocations

        at = f"SNR {answer.snr_db:g} dB, " if answer.snr_db is not None else ""
        title = f"d = {answer.deadline_ms:g} ms, {at}{answer.packet_bytes} bytes, {answer.channel}"
        draw_allocations(
            options.plot, list(map(asdict, answer.curve)), answer.target, answer.n_rb, title
        )
    return 0 if answer.met else 1
