"""A gNB's log as the source of `dvp` and `size`."""

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harqdvp.cli.common import arguments, values
from harqdvp.cli.common.output import paragraph
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import slot_ms_of

if TYPE_CHECKING:
    from harqdvp.planning.sizing.questions import Candidate
    from harqdvp.readers.error_rates.attempt_tally import LoggedRates

LINK_EXTRAS = (*arguments.SIZES, "attempts")  # what a link takes beyond its own keys
_NUMBERS = re.compile(r"[\d\s.,;%/eE+-]*")


def rates_or_log(text: str) -> list[float] | Path:
    """What has a suffix or a folder is meant as a file, even if there is none."""
    is_path = Path(text).is_file() or re.search(r"[/\\]|\.[a-zA-Z]", text)
    return Path(text) if is_path and not _NUMBERS.fullmatch(text) else values.error_rates(text)


def rntis(text: str) -> list[int]:
    """A gNB's log has them in hexadecimal."""
    plain = re.sub(r"(?i)\b0x[0-9a-f]+\b", lambda hex: str(int(hex[0], 16)), text)
    return values.within(values.wholes, 0, 65535)(plain)


def add_rnti_flag(parser: argparse.ArgumentParser) -> None:
    meaning = "only these UEs of a gNB's log, as 17921 or 0x4601"
    parser.add_argument("--rnti", type=rntis, metavar="N,...", help=meaning)


def add_per_flag(parser: argparse.ArgumentParser) -> None:
    meaning = "error rate of each attempt; or a gNB's log, which gives its timing too"
    parser.add_argument("--per", type=rates_or_log, metavar="P1,P2,...", help=meaning)
    add_rnti_flag(parser)


def listed(title: str, notes: list[str]) -> str:
    return "\n".join([title, *(paragraph(f"- {note}") for note in notes)])


def flags_for(rates: "LoggedRates", options: argparse.Namespace) -> dict[str, Any]:
    """A time in ms is counted in the log's slots, here and for the rest of the command."""
    from harqdvp.readers.log_timing.frame import frame_of

    slot_ms = slot_ms_of(frame_of(rates.timing, {}).values["numerology"] if rates.timing else 0)
    vars(options).update(flags := arguments.link_flags(options, slot_ms))
    return flags


def link_from_log(
    path: Path, options: argparse.Namespace, has_load: bool = True, is_simulated: bool = False
) -> Link:
    """Says what came from the log: before a table, and on stderr beside JSON or CSV."""
    from harqdvp.readers.error_rates.gnb_logs import log_at
    from harqdvp.readers.error_rates.logged_link import cautious_rates, logged_link, rates_in_words
    from harqdvp.readers.options import ReadOptions

    if not path.is_file():
        raise InputError(f"there is no file {path}; give a gNB's log, or error rates as 0.1,0.01")
    if not (log := log_at(path)):
        raise InputError(
            f"{path} is not the log of srsRAN, OCUDU or OpenAirInterface; for other files use "
            "harqdvp import with --method"
        )
    direction = getattr(options, "direction", "ul")
    rates = log.read(path, ReadOptions(direction, options.rnti))
    flags = flags_for(rates, options) | arguments.given(options, LINK_EXTRAS)
    logged = logged_link(path, rates, direction, flags, arguments.known_cell(options))
    if has_load:
        logged.assume_load()
    per, assumed = cautious_rates(rates.attempts)
    read, link = [rates_in_words(rates, direction)], logged.link(per, is_simulated)
    read += logged.findings.read_in_words() if logged.findings else []
    parts = [listed(f"From {path}:", read)]
    if assumed := logged.overridden(link) + rates.assumed + assumed + logged.assumed:
        parts.append(listed("Assumed:", assumed))
    print(*parts, "", sep="\n", file=sys.stdout if options.format == "table" else sys.stderr)
    return link


def candidates(options: argparse.Namespace) -> "list[Candidate] | None":
    """For `size`. None if its source is no log."""
    from harqdvp.planning.sizing.questions import Candidate
    from harqdvp.readers.error_rates.gnb_logs import log_at

    if not log_at(path := Path(options.source)):
        if options.rnti:
            raise InputError(f"--rnti selects in a gNB's log, and {path} is none")
        return None
    if options.question == "blocks":
        raise InputError(
            f"{path} has the error rates of whatever the gNB allocated, so it cannot compare "
            "allocations; size a deadline or a load, or use harqdvp plan"
        )
    for name in arguments.given(options, arguments.SELECTORS).keys() - LINK_EXTRAS:
        caution(Notice("not-used", f"{name} does not apply to a gNB's log, and is not used"))
    link = link_from_log(path, options, has_load=options.question != "load")
    return [Candidate(link.n_rb, arguments.for_methods(link, ["exact"], options))]
