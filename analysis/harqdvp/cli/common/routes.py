"""From the flags to a round trip's two links, or to one, for `dvp` and `import`."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harqdvp.cli.common import arguments, values
from harqdvp.support.errors import InputError
from harqdvp.system.link import Link
from harqdvp.system.link_words import assumptions_of
from harqdvp.system.parameters.attempts import rates_of_attempts
from harqdvp.system.parameters.building import build_link, values_of
from harqdvp.system.parameters.known_cell import cell_in_words, cell_values
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.harq import ATTEMPTS
from harqdvp.system.parameters.parts.timing import SYMBOL_TIMING

if TYPE_CHECKING:
    from harqdvp.models.round_trip.route import Route
    from harqdvp.readers.error_rates.attempt_tally import LoggedRates

BOTH = "both"
WAYS = {"ul": "uplink", "dl": "downlink"}
ASSUMED_PER = 0.01  # srsRAN's link adaptation aims at it
_OF_THE_UPLINK = ("access", "sr_period", "request_lead", "grant_period", "first_grant_bytes")
_OF_THE_FRAME = ("numerology", "tdd", "k1", "k2", *SYMBOL_TIMING)
_FLAGS = ("turnaround_ms", "pinger", "dl_per")


def _direction(text: str) -> str:
    if text.strip().lower() == BOTH:
        return BOTH
    if (direction := DECLARED["direction"].tidy(text)) not in WAYS:
        raise argparse.ArgumentTypeError(f"must be ul, dl or both, not {text!r}")
    return direction


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("round trips").add_argument
    meaning = "ul, dl, or both for a round trip (ul)"
    add("--direction", type=_direction, default=argparse.SUPPRESS, metavar="X", help=meaning)
    meaning = "the time that the far end takes to send its reply (0)"
    add("--turnaround-ms", type=values.quantity("ms"), metavar="MS", help=meaning)
    add("--pinger", choices=("ue", "core"), type=str.lower, help="the end that sends first (ue)")
    meaning = "the downlink's error rates, if they are not those of --per"
    add("--dl-per", type=values.error_rates, metavar="P1,P2,...", help=meaning)


def refuse_flags_of_round_trips(options: argparse.Namespace) -> None:
    for name in _FLAGS:
        if getattr(options, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} is for round trips; add --direction both")


def is_round_trip(options: argparse.Namespace) -> bool:
    if not (is_both := getattr(options, "direction", None) == BOTH):
        refuse_flags_of_round_trips(options)
    return is_both


def _listed(per: Sequence[float]) -> str:
    return ",".join(f"{rate:.3g}" for rate in per)


@dataclass
class RouteBuilder:
    """With `explains`, the rates are best guesses, and not cautious ones."""

    options: argparse.Namespace
    sizes: Mapping[str, Any]
    explains: bool = False
    assumed: list[str] = field(default_factory=list)
    rates_are_assumed: bool = False
    _logged_frame: dict[str, Any] = field(default_factory=dict)  # for the other direction too

    def _logged(self) -> "dict[str, LoggedRates]":
        from harqdvp.readers.error_rates.gnb_logs import log_at

        if not isinstance(path := self.options.per, Path):
            return {}
        if not (path.is_file() and (log := log_at(path))):
            raise InputError(f"--per takes error rates or a gNB's log, and {path} is neither")
        return log.read_both(path, self.options.rnti)

    def _rates(self, way: str, logged: "LoggedRates | None") -> tuple[Sequence[float], str]:
        from harqdvp.readers.error_rates.logged_link import cautious_rates

        per = self.options.per
        if way == "dl" and self.options.dl_per:
            return self.options.dl_per, "from --dl-per"
        if logged and self.explains:
            counts = logged.attempts.sum(axis=0).tolist()
            return [failed / sent for sent, failed in counts if sent], f"from {per}"
        if logged:
            rates, limits = cautious_rates(logged.attempts)
            return rates, f"from {per}" + ", with the 95% limit where none failed" * bool(limits)
        if isinstance(per, list):
            return per, "from --per"
        if not self.explains:
            raise InputError(
                f"{per} shows no {WAYS[way]} transport block; give error rates as 0.1,0.01"
            )
        self.rates_are_assumed = True
        return [ASSUMED_PER], "assumed; --per gives them, as numbers or a gNB's log"

    def _leg(self, way: str, logged: "LoggedRates | None") -> Link:
        from harqdvp.readers.error_rates.logged_link import logged_link

        options, cell = self.options, arguments.known_cell(self.options)
        flags = arguments.link_flags(options, usual_slot_ms=1.0) | dict(self.sizes)
        flags = {n: v for n, v in flags.items() if way == "ul" or n not in _OF_THE_UPLINK}
        flags["direction"] = way
        per, origin = self._rates(way, logged)
        rates, is_assumed = len(per), origin.startswith("assumed")
        if self.explains and (is_assumed or not cell):  # A measured cell has HARQ, known or not.
            attempts = cell_values(cell, flags).get("attempts", max(rates, ATTEMPTS))
            per = rates_of_attempts(per, attempts)
        notes = []
        if logged and logged.timing and not self._logged_frame:
            of_log = logged_link(options.per, logged, way, flags, cell)
            link = of_log.link(per)
            notes = of_log.taken_in_words(options.per, link) + of_log.assumed
            self._logged_frame = {n: v for n, v in values_of(link).items() if n in _OF_THE_FRAME}
        else:
            link = build_link(per, flags | self._logged_frame, cell)
        repeated = ", with the last repeated" * (len(link.per) > rates and not is_assumed)
        self.assumed.append(f"{WAYS[way]} error rates of {_listed(link.per)}, {origin}{repeated}")
        of_cell = cell_in_words(cell, flags, link)
        if way == "dl" and options.direction == BOTH:  # The uplink's notes have the cell.
            of_cell = of_cell[1:]
        else:
            notes = [*notes, *assumptions_of(link)]
        self.assumed += [note for note in (*of_cell, *notes) if note not in self.assumed]
        return link

    def route(self) -> "Route":
        from harqdvp.models.round_trip.route import Route, route_of

        options, logged = self.options, self._logged()
        if options.direction != BOTH:
            refuse_flags_of_round_trips(options)
            return Route((self._leg(options.direction, logged.get(options.direction)),))
        legs = {way: self._leg(way, logged.get(way)) for way in dict.fromkeys([*logged, *WAYS])}
        uplink = legs["ul"]
        route = route_of(uplink, legs["dl"], options.turnaround_ms or 0.0, options.pinger or "ue")
        first = "the UE pings (--pinger ue)" if route.legs[0] is uplink else "the core pings"
        once = f", and {uplink.extra_delay_ms:g} ms of extra delay once for the round trip"
        self.assumed.insert(
            0,
            f"that {first}, with a turnaround of {route.turnaround_ms:g} ms at the other end"
            f" (--turnaround-ms){once * bool(uplink.extra_delay_ms)}",
        )
        return route
