"""Compute the DVP of a link from its error rates."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from harqdvp.cli.common import arguments, from_log, routes, values
from harqdvp.cli.common.attempts import say_if_discards_dominate_rows
from harqdvp.cli.common.delay_summary import summary_in_words, summary_row
from harqdvp.cli.common.export import add_export_flag
from harqdvp.cli.common.model_rows import Row, ccdf_rows, method_rows
from harqdvp.cli.common.output import paragraph, print_rows
from harqdvp.cli.common.progress import showing_progress
from harqdvp.cli.dvp.explain import causes_in_words, pattern_in_words
from harqdvp.figures.labels import link_label
from harqdvp.support.errors import InputError, TooLargeError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.channel import Channel
from harqdvp.system.link import MAC_KEYS, Link
from harqdvp.system.link_words import assumptions_of
from harqdvp.system.parameters.attempts import channel_in_cell
from harqdvp.system.parameters.building import build_link
from harqdvp.system.parameters.method_names import METHODS, STAND_IN, left_out_because, pick_methods

_SOLVED_PACKET_BYTES = 111
COMMON_FLAGS = (
    *("--per", "--deadline", "--method", "--arrival", "--traffic-period-ms", "--numerology"),
    *("--tdd", "--direction", "--cell-preset", "--gnb", "--explain", "--plot"),
)
EXAMPLES = {
    "The paper's link, by its bound and by the exact solver": (
        "--per 0.1,0.01,0.001,0.0001 --deadline 2,5,8"
    ),
    "The uplink of srsRAN's default cell, with the causes of its violations": (
        "--per 0.1,0.01 --cell-preset srsran-default --traffic-period-ms 100 --deadline 20,30"
        " --explain"
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    from_log.add_per_flag(parser)
    add("--deadline", type=values.quantities("ms"), default=[2, 3, 5, 8, 10], metavar="MS,...")
    add(
        "--method",
        type=values.methods,
        metavar="NAME,...",
        help=f"{', '.join(METHODS)} (bound,exact; queue-sim where exact cannot solve the link)",
    )
    usual = "those of --gnb or the preset, else one for each error rate; the last rate repeats"
    arguments.add_point_flags(parser, ["attempts"], {"attempts": usual})
    add("--persistent", action="store_true", help="never discard; the last error rate repeats")
    arguments.add_link_flags(
        parser,
        "The paper's values, in brackets, are the defaults.",
        without=["direction"],
        defaults={"feedback_slots": "0.5; with a preset or --gnb, set for a round trip of 3"},
    )
    arguments.add_size_flags(parser)
    routes.add_flags(parser)
    burst = parser.add_argument_group("the method burst").add_argument
    burst(
        "--class",
        dest="classes",
        action="append",
        type=values.numbers,
        metavar="SHARE,P1,P2,...",
        help="a channel class and its error rates; repeat it for each",
    )
    burst(
        "--block",
        type=values.within(values.quantity("slots"), 0, 1e9),
        default=10,
        metavar="SLOTS",
        help="block length (10)",
    )
    simulation = parser.add_argument_group("the method queue-sim").add_argument
    simulation(
        "--packets",
        type=values.within(values.whole, 1, 1e12),
        default=1_000_000,
        help="arrivals (1e6)",
    )
    simulation("--seed", type=values.seed, default=1)
    add("--explain", action="store_true", help="also give the causes, and the pattern step by step")
    add("--percentiles", action="store_true", help="in JSON or CSV, give these in place of the DVP")
    arguments.add_plot_flag(parser, "the delay's CCDF, up to the longest deadline")
    add_export_flag(parser)
    arguments.add_format_flag(parser)


class Links(NamedTuple):
    """In a known cell, only the simulated one has the stack's MAC."""

    solved: Link
    simulated: Link

    def of(self, *methods: str) -> Link:
        return self.simulated if methods == (STAND_IN,) else self.solved


def _link(per: Sequence[float] | Path, options: argparse.Namespace, is_simulated: bool) -> Link:
    if isinstance(per, Path):
        return from_log.link_from_log(per, options, is_simulated=is_simulated)
    flags = arguments.link_flags(options, usual_slot_ms=1.0)
    flags |= arguments.given(options, from_log.LINK_EXTRAS)
    cell = arguments.known_cell(options)
    return build_link(per, flags, cell, simulated_with={} if is_simulated else None)


def _quietly_simulated(per: Sequence[float] | Path, options: argparse.Namespace) -> Link:
    """All that there is to say of the input has been said for the solved link."""
    said = io.StringIO()
    with warnings.catch_warnings(action="ignore"), redirect_stdout(said), redirect_stderr(said):
        return _link(per, options, is_simulated=True)


def _stays_solved(link: Link) -> bool:
    """Scripts rely on the fields of `exact` for a small packet in OpenAirInterface's cell."""
    is_split = link.beyond_one_packet == ["first_grant_bytes"]
    return is_split and link.packet_bytes <= _SOLVED_PACKET_BYTES


def run(options: argparse.Namespace) -> None:
    if options.persistent and "attempts" in options:
        raise InputError("--persistent never discards, so it takes no --attempts")
    if options.rnti and not isinstance(options.per, Path):
        raise InputError("--rnti selects in a gNB's log, and --per names none")
    if routes.is_round_trip(options):
        from harqdvp.cli.dvp.both_directions import answer_both

        answer_both(options)
        return
    channel = None
    if options.classes:
        shares, rates = [row[0] for row in options.classes], [row[1:] for row in options.classes]
        channel = Channel(shares, rates, options.block)
    methods = options.method or (["burst"] if channel else ["bound", "exact"])
    if options.per is None and (channel is None or methods != ["burst"]):
        raise InputError("give the error rates with --per, or for burst alone with --class")
    per = options.per or (channel.per[0] if channel else ())
    cell = arguments.known_cell(options)
    is_simulated = methods == [STAND_IN] or bool(arguments.given(options, MAC_KEYS))
    link = _link(per, options, is_simulated)
    if channel:
        given = arguments.given(options, ("attempts", "direction", "persistent"))
        channel = channel_in_cell(channel, given, cell)
    if options.method or channel or _stays_solved(link):
        link = arguments.for_methods(link, methods, options)
    elif left_out_because(link, "exact"):
        methods = ["exact", STAND_IN]
    methods, reasons = pick_methods(link, methods)
    for method, reason in reasons.items():
        caution(Notice("method-left-out", f"{method} is left out: {reason}"))
    simulated = link
    if cell and not is_simulated:
        if methods != [STAND_IN]:
            arguments.warn_of_solved_cell(options)
        if STAND_IN in methods or not options.method:
            simulated = _quietly_simulated(per, options)
    with showing_progress("solving"):
        _answer(Links(link, simulated), channel if "burst" in methods else None, methods, options)


def _rows_by_method(
    links: Links, channel: Channel | None, methods: list[str], options: argparse.Namespace
) -> dict[str, list[Row]]:
    """Unless it was asked for by name, `exact` gives way where it proves too large."""
    settings, found = (channel, options.packets, options.seed), {}
    for method in methods:
        try:
            found[method] = method_rows(links.of(method), options.deadline, method, *settings)
        except TooLargeError as error:
            if options.method or method != "exact":
                raise
            caution(Notice("method-left-out", f"exact is left out: {str(error).partition(';')[0]}"))
            found[STAND_IN] = method_rows(links.simulated, options.deadline, STAND_IN, *settings)
    return found


def _answer(
    links: Links, channel: Channel | None, methods: list[str], options: argparse.Namespace
) -> None:
    from harqdvp.models.percentiles import summarise

    settings, is_text = (channel, options.packets, options.seed), options.format == "table"
    found = _rows_by_method(links, channel, methods, options)
    rows, simulates = [row for own in found.values() for row in own], [*found] != methods
    methods, link = [*found], links.of(*found)
    say_if_discards_dominate_rows([link], rows, options, channel)
    notes = []
    if is_text or options.percentiles:
        simulates |= methods == ["queue-sim"]
        summary = summarise(link, channel, max(options.deadline), options.seed, simulates)
        notes.append(summary_in_words(summary))
    print_rows(
        rows if is_text or not options.percentiles else [summary_row(summary)], options.format
    )
    of_cell = arguments.cell_notes(options, link)
    if is_text or options.explain or options.gnb:
        assumed = (paragraph(f"- {each}") for each in assumptions_of(link) + of_cell)
        notes.append("\n".join(["It assumes:", *assumed]))
    if options.explain:
        notes += [causes_in_words(link, channel, options.deadline), pattern_in_words(link)]
    if is_text or options.explain or options.gnb:
        print("", "\n\n".join(notes), sep="\n", file=sys.stdout if is_text else sys.stderr)
    if options.export:
        from harqdvp.cli.dvp.export import export_link

        export_link(options, link, channel, methods)
    if options.plot:
        from harqdvp.figures.single import draw_ccdf

        steps = [
            row
            for m in methods
            for row in ccdf_rows(links.of(m), max(options.deadline), m, *settings)
        ]
        draw_ccdf(options.plot, steps, link_label(link))
