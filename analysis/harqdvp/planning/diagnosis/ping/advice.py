"""The changes to a gNB's file that shorten a measured delay most."""

from typing import Any, NamedTuple

from harqdvp.gnb import GnbCell
from harqdvp.gnb.levers import levers_of
from harqdvp.planning.diagnosis.changes import Option, ranked, stack_changes
from harqdvp.planning.diagnosis.ping.explanation import Explanation
from harqdvp.planning.diagnosis.ping.shapes import quantile_of_arrived
from harqdvp.system.frame.symbols import SYMBOLS, occasions_in
from harqdvp.system.link import Link

_LEAST_GAIN_MS = 0.1  # for each lever that is moved


class Change(NamedTuple):
    name: str
    settings: dict[str, Any]  # by the stack's own keys
    mean_ms: float
    p99_ms: float
    downlink_share: float  # of the symbols
    notes: tuple[str, ...] = ()


class Advice(NamedTuple):
    now: Change
    changes: list[Change]  # the fastest first
    left_out: list[str]


def downlink_share(link: Link) -> float:
    occasions = occasions_in(link.tdd, "dl", link.special_slot, None)
    return sum(length for _, length in occasions) / (SYMBOLS * len(link.tdd))


def _change(found: Explanation, option: Option) -> Change:
    route = found.route.changed(lambda leg: option.values.get(leg.direction, {}))
    trip, constant_ms = route.trip(), max(0.0, found.fit.constant_ms)
    delays_ms = trip.mean_ms + constant_ms, quantile_of_arrived(trip, 0.99) + constant_ms
    share = downlink_share(route.legs[0])
    return Change(option.description, dict(option.settings), *delays_ms, share, option.notes)


def advise(found: Explanation, cell: GnbCell) -> Advice:
    """Each lever alone, and the best combinations that keep the downlink's share and that do not.

    Each delay has the fitted constant in it, unless that is negative, and no stragglers.
    """
    levers, now = levers_of(cell), _change(found, Option("nothing", {}))
    options = list(stack_changes(cell, levers, found.route.legs))
    possible = [each for each in options if None not in each.values.values()]
    left_out = [f"{lever.name}, as {lever.note}" for lever in levers if not lever.options]
    left_out += ["the settings that a flag or the log overrides"] * (len(possible) < len(options))

    def tried(option: Option) -> tuple[float, Change] | None:
        change = _change(found, option)  # A further lever has to earn its keep.
        helps = change.mean_ms < now.mean_ms - _LEAST_GAIN_MS
        return (change.mean_ms + _LEAST_GAIN_MS * len(option.notes), change) if helps else None

    helping = [change for _, _, change in ranked(possible, tried)]
    chosen = (
        helping[:1] + [each for each in helping if each.downlink_share >= now.downlink_share][:1]
    )
    for lever in levers:
        chosen += [each for each in helping if each.name == lever.name][:1]
    distinct = {str(each.settings): each for each in chosen}
    return Advice(now, sorted(distinct.values(), key=lambda each: each.mean_ms), left_out)
