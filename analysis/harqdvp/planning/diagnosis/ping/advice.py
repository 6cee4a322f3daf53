"""The changes to a gNB's file that shorten a measured delay most."""

from typing import Any, NamedTuple

from harqdvp.gnb import GnbCell
from harqdvp.gnb.levers import Variant, levers_of, variants_of
from harqdvp.models.round_trip.route import OF_THE_UPLINK, Route
from harqdvp.planning.diagnosis.ping.explanation import Explanation
from harqdvp.planning.diagnosis.ping.shapes import quantile_of_arrived
from harqdvp.system.frame.symbols import SYMBOLS, occasions_in
from harqdvp.system.link import Link

# What the levers move. A first grant keeps its size where it comes unasked.
_MOVED = ("tdd", "special_symbols", "k1", "k2", "gnb_lead", "access", "sr_period", "grant_period")
_UNSET: dict[str, Any] = OF_THE_UPLINK | {"sr_period": 1, "special_symbols": None}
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


def _moved(before: GnbCell, after: GnbCell, leg: Link) -> dict[str, Any] | None:
    """None if a flag has overridden what it moves.

    Of a lead from elsewhere, what is over the file's stays, as that of a slow host would.
    """
    old, new = (_UNSET | cell.values_for(leg.direction) for cell in (before, after))
    moved = {name: new[name] for name in _MOVED if new[name] != old[name]}
    if "gnb_lead" in moved:
        lead = leg.gnb_lead or 0
        moved["gnb_lead"] = min(lead, new["gnb_lead"] + max(0, lead - old["gnb_lead"]))
    # Whether the stack accepts a change, and what it does, rests on these too.
    kept = {*moved, "tdd", *["access"] * (leg.direction == "ul")} - {"gnb_lead"}
    is_the_files = all(getattr(leg, name) == old[name] for name in kept)
    return moved if is_the_files and leg.numerology == old["numerology"] else None


def _route_with(route: Route, cell: GnbCell, variant: Variant) -> Route | None:
    moved = {leg.direction: _moved(cell, variant.cell, leg) for leg in route.legs}
    if None in moved.values():
        return None
    return route.changed(lambda leg: moved[leg.direction] or {})


def _change(found: Explanation, route: Route, variant: Variant | None = None) -> Change:
    trip, constant_ms = route.trip(), max(0.0, found.fit.constant_ms)
    levers = variant.levers if variant else ()
    return Change(
        ", ".join(lever.name for lever in levers) or "nothing",
        variant.settings if variant else {},
        trip.mean_ms + constant_ms,
        quantile_of_arrived(trip, 0.99) + constant_ms,
        downlink_share(route.legs[0]),
        tuple(lever.note for lever in levers),
    )


def _best(changes: list[Change]) -> list[Change]:
    """The fastest, if there is any. A further lever has to earn its place."""
    return sorted(changes, key=lambda each: each.mean_ms + _LEAST_GAIN_MS * len(each.notes))[:1]


def advise(found: Explanation, cell: GnbCell) -> Advice:
    """Each lever alone, and the best combinations that keep the downlink's share and that do not.

    Each delay has the fitted constant in it, unless that is negative, and no stragglers.
    """
    levers, now = levers_of(cell), _change(found, found.route)
    left_out = [f"{lever.name}, as {lever.note}" for lever in levers if not lever.options]
    helping, is_overridden = [], False
    for variant in variants_of(cell, levers):
        if (route := _route_with(found.route, cell, variant)) is None:
            is_overridden = True
        elif (change := _change(found, route, variant)).mean_ms < now.mean_ms - _LEAST_GAIN_MS:
            helping.append(change)
    left_out += ["the settings that a flag or the log overrides"] * is_overridden
    chosen = [
        *_best(helping),
        *_best([each for each in helping if each.downlink_share >= now.downlink_share]),
    ]
    for lever in levers:
        chosen += _best([each for each in helping if each.name == lever.name])
    distinct = {str(each.settings): each for each in chosen}
    return Advice(now, sorted(distinct.values(), key=lambda each: each.mean_ms), left_out)
