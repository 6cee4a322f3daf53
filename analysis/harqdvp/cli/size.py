"""Find the fewest resource blocks, the highest load or the shortest deadline for a DVP target."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from harqdvp.cli.common import arguments, from_log, values
from harqdvp.cli.common.attempts import say_if_discards_dominate
from harqdvp.cli.common.output import ms_rounded_up, paragraph, print_json, print_rows
from harqdvp.support.console import kept_notices, notices_as_json
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link_words import assumptions_of

if TYPE_CHECKING:
    from harqdvp.planning.sizing.questions import Candidate

_ANSWERS = {"blocks": "n_rb", "load": "arrival_prob", "deadline": "deadline_ms"}

COMMON_FLAGS = (
    *("--target", "--deadline", "--method", "--snr", "--n-rb", "--arrival", "--traffic-period-ms"),
    *("--numerology", "--tdd", "--cell-preset", "--gnb", "--format"),
)
EXAMPLES = {
    "The fewest resource blocks, among the points of an experiment that has run": (
        "blocks results/paper/recorded --snr 20 --deadline 8 --target 1e-3"
    ),
    "The shortest deadline that the error rates in a gNB's log support": (
        "deadline gnb.log --target 1e-2"
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("question", choices=_ANSWERS, help="what to find")
    add("source", help="a folder results/<experiment>/<simulator>, a PER table, or a gNB's log")
    add("--target", type=values.target, required=True, metavar="DVP", help="or a reliability in %%")
    add("--deadline", type=values.quantity("ms"), metavar="MS", help="for blocks and load")
    add(
        "--method", choices=("exact", "burst"), help="burst if the source has a channel, else exact"
    )
    group = parser.add_argument_group("which points", "Needed where the source has several values.")
    arguments.add_point_flags(group, arguments.SELECTORS)
    from_log.add_rnti_flag(parser)
    arguments.add_link_flags(
        parser, "The source's values are the defaults, then those in brackets."
    )
    arguments.add_format_flag(parser)


def _chosen(candidates: "list[Candidate]", n_rb: float | None) -> "Candidate":
    """The answer's allocation, or else the one that discards least."""
    return min(candidates, key=lambda each: (each.n_rb != n_rb, math.prod(each.link.per)))


def run(options: argparse.Namespace) -> int:
    """The exit code is 1 if nothing meets the target."""
    from harqdvp.planning.sizing import questions as sizing
    from harqdvp.planning.sizing.candidates import read_candidates

    question, deadline, (target, reading) = options.question, options.deadline, options.target
    if (deadline is None) != (question == "deadline"):
        raise InputError("--deadline is needed for blocks and load, and only for them")
    selected = arguments.given(options, arguments.SELECTORS)
    with kept_notices() as notices:
        candidates = from_log.candidates(options) or read_candidates(
            options.source,
            **selected,
            **arguments.link_flags(options),
            **arguments.cell_keyword(options),
        )
        arguments.warn_of_solved_cell(options)
        if options.method == "exact":
            candidates = [replace(candidate, channel=None) for candidate in candidates]
        first = candidates[0]
        if options.method == "burst" and first.channel is None:
            raise InputError(f"{options.source} has no fitted channel; use --method exact")
        if question != "blocks" and len(candidates) > 1:
            sizes = ", ".join(str(candidate.n_rb) for candidate in candidates)
            raise InputError(
                f"{options.source} has several allocations ({sizes}); choose one with --n-rb"
            )

        if question == "blocks":
            answer = sizing.fewest_blocks(candidates, deadline, target)
        elif question == "load":
            answer = sizing.highest_load(first.link, deadline, target, first.channel)
        else:
            answer = sizing.shortest_deadline(first.link, target, first.channel)
        if not Path(options.source).is_dir():  # A study's points state their attempts.
            say_if_discards_dominate([_chosen(candidates, answer.value).link], answer.dvp, options)
        assumed = assumptions_of(first.link) + arguments.cell_notes(options, first.link)
    row = {_ANSWERS[question]: answer.value, "met": answer.met, "dvp": answer.dvp, "target": target}
    row |= {"method": "burst" if first.channel else "exact", "floor": answer.floor}
    explanation = answer.explanation + f" {reading}." * bool(reading)
    if options.format == "json":
        print_json(
            row | {"explanation": explanation, "assumptions": assumed} | notices_as_json(notices)
        )
    elif options.format == "csv":
        print_rows([row], "csv")
        if reading:
            caution(Notice("target", reading))
    else:
        if (value := answer.value) is not None:
            shown = ms_rounded_up(value) if question == "deadline" else f"{value:.4g}"
            print(f"{_ANSWERS[question]} = {shown}")
        link = first.link
        load = "" if question == "load" else f"f = {link.arrival_prob:.4g}, "
        used = (n for n in link.beyond_the_paper if (question, n) != ("load", "traffic_period_ms"))
        load += "".join(f"{name} {getattr(link, name)}, " for name in used)
        print(explanation)
        print(f"Method {row['method']}, with {load}a queue of {link.queue_size}. It assumes:")
        print(*(paragraph(f"- {each}") for each in assumed), sep="\n")
    return 0 if answer.met else 1
