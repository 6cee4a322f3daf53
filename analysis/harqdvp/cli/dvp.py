"""Compute the DVP of a link from its error rates."""

import argparse

from harqdvp.cli import arguments
from harqdvp.cli.model_rows import method_rows
from harqdvp.cli.output import print_rows
from harqdvp.support.errors import InputError
from harqdvp.system.link import Channel, Link
from harqdvp.system.method_names import METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--per", type=arguments.numbers, metavar="P1,P2,...", help="error rate of each attempt")
    add("--deadline", type=arguments.numbers, default=[2, 3, 5, 8, 10], metavar="MS,...")
    add(
        "--method",
        type=arguments.methods,
        metavar="NAME,...",
        help=f"{', '.join(METHODS)} (bound,exact)",
    )
    add("--persistent", action="store_true", help="never discard; the last error rate repeats")
    arguments.add_link_flags(parser, "The paper's values, in brackets, are the defaults.")
    burst = parser.add_argument_group("the method burst").add_argument
    burst(
        "--class",
        dest="classes",
        action="append",
        type=arguments.numbers,
        metavar="SHARE,P1,P2,...",
        help="a channel class and its error rates; repeat it for each",
    )
    burst("--block", type=arguments.number, default=10, metavar="SLOTS", help="block length (10)")
    simulation = parser.add_argument_group("the method queue-sim").add_argument
    simulation("--packets", type=arguments.whole, default=1_000_000, help="arrivals (1e6)")
    simulation("--seed", type=arguments.whole, default=1)
    arguments.add_format_flag(parser)


def run(options: argparse.Namespace) -> None:
    channel = None
    if options.classes:
        shares, rates = [row[0] for row in options.classes], [row[1:] for row in options.classes]
        channel = Channel(shares, rates, options.block)
    methods = options.method or (["burst"] if channel else ["bound", "exact"])
    if options.per is None and (channel is None or methods != ["burst"]):
        raise InputError("give the error rates with --per, or for burst alone with --class")
    per = options.per or (channel.per[0] if channel else ())
    link = Link(per, persistent=options.persistent, **arguments.link_values(options))
    rows = [
        row
        for method in methods
        for row in method_rows(
            link, options.deadline, method, channel, options.packets, options.seed
        )
    ]
    print_rows(rows, options.format)
