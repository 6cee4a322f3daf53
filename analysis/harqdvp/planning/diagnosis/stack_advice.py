"""The fewest changes to a gNB's own settings with which a promise holds.

Each lever is tried alone. If none is enough, the best ones get one more lever at a time.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from harqdvp.gnb import GnbCell
from harqdvp.gnb.levers import Variant, promise_levers_of, variant_of
from harqdvp.gnb.levers.lever import Lever, Settings
from harqdvp.gnb.levers.presets import cell_of_preset
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.payload import with_best_payload
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.known_cell import cell_values

_PAIRED = 2  # the best single changes, which each get a second
_WORTH_A_LEVER = 0.9  # of the DVP times the mean delay, at most
Moves = tuple[tuple[Lever, Settings], ...]


class Candidate(NamedTuple):
    moves: Moves
    variant: Variant
    values: dict[str, Any]  # the keywords that give the same link
    request: Request


class Tried(NamedTuple):
    candidate: Candidate
    estimate: DvpEstimate


def stack_cell(asked: Request) -> GnbCell | None:
    """The request's file, or the settings of its preset on its carrier."""
    cell = asked.given.get("cell")
    if isinstance(cell, GnbCell) or not (preset := cell_of_preset(cell)):
        return cell
    if preset.setting("channel_bandwidth_MHz") and (mhz := asked.question.point.bandwidth_mhz):
        with suppress(InputError):
            return preset.with_settings({"channel_bandwidth_MHz": mhz})
    return preset


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    return {name: new.get(name) for name in (*old, *new) if old.get(name) != new.get(name)}


def _as_keywords(asked: Request, cell: GnbCell, changed: GnbCell) -> dict[str, Any]:
    """A flag that the user gave stays, so what it overrides is no change."""
    given, new = asked.given, cell_values(changed, asked.given)
    values = _differences(cell_values(cell, given), new)
    values = {name: value for name, value in values.items() if name not in given}
    # What follows from the new values in the old cell can differ from what does in the new one.
    following = cell_values(given["cell"], {**given, **values})
    limits = (
        n for n in ("max_ues", "control_rb", "grants_per_slot", "acks_per_slot") if n not in given
    )
    return values | {name: new.get(name) for name in limits if following.get(name) != new.get(name)}


def _candidate(asked: Request, cell: GnbCell, moves: Moves) -> Candidate | None:
    if not (variant := variant_of(cell, moves)):
        return None
    if not (values := _as_keywords(asked, cell, variant.cell)):
        return None
    is_file = isinstance(asked.given["cell"], GnbCell)
    try:
        return Candidate(
            moves, variant, values, asked.changed({"cell": variant.cell} if is_file else values)
        )
    except InputError:
        return None


def _further(levers: list[Lever], moves: Moves) -> Iterator[list[Moves]]:
    """For each lever that has not been moved, its options."""
    moved = {lever.name for lever, _ in moves}
    for lever in (each for each in levers if each.name not in moved):
        yield [(*moves, (lever, option)) for option in lever.options]


def _admitting(
    asked: Request, cell: GnbCell, levers: list[Lever], moves: Moves
) -> Candidate | None:
    """With a further lever where the cell would not admit all UEs. That needs no simulation."""
    if (found := _candidate(asked, cell, moves)) is None or found.request.question.is_admitted:
        return found
    repaired = (_candidate(asked, cell, m) for each in _further(levers, moves) for m in each)
    return next((each for each in repaired if each and each.request.question.is_admitted), None)


def _badness(estimate: DvpEstimate) -> float:
    """The mean delay tells apart the cells in which nearly every packet is late."""
    return estimate.dvp * (estimate.mean_ms or math.inf)


def _round(
    verdicts: Verdicts, options: Iterator[list[Moves]], made: Callable[[Moves], Candidate | None]
) -> list[Tried]:
    """The mildest option of each lever that meets the target, or else its best."""
    found = []
    for of_lever in options:
        tried: list[Tried] = []
        for candidate in filter(None, map(made, of_lever)):
            with suppress(InputError):
                request, estimate = with_best_payload(verdicts, candidate.request)
                if verdicts.meets(estimate):
                    estimate = verdicts.reported(estimate.question)
                tried.append(Tried(candidate._replace(request=request), estimate))
                if verdicts.meets(estimate):
                    tried = tried[-1:]
                    break
        found += sorted(tried, key=lambda each: _badness(each.estimate))[:1]
    return sorted(found, key=lambda each: _badness(each.estimate))


def _without_needless(
    verdicts: Verdicts, tried: Tried, made: Callable[[Moves], Candidate | None]
) -> Tried:
    """A later lever can do the work of an earlier one."""
    moves = tried.candidate.moves
    fewer = ([(*moves[:at], *moves[at + 1 :])] for at in range(len(moves) - 1) if len(moves) > 2)
    for each in _round(verdicts, fewer, made):
        if verdicts.meets(each.estimate) and len(each.candidate.moves) < len(moves):
            return _without_needless(verdicts, each, made)
    return tried


def fewest_changes(
    verdicts: Verdicts, asked: Request, cell: GnbCell, now: DvpEstimate
) -> list[Tried]:
    """Those that meet the target, the fewest levers first. If none do, the best that was found."""
    levers = promise_levers_of(cell, asked.question.link.direction)

    def made(moves: Moves) -> Candidate | None:
        with warnings.catch_warnings(action="ignore"):  # The request's own have been given.
            return _admitting(asked, cell, levers, moves)

    starts, best = list[Moves]([()]), list[Tried]()
    worst = _badness(now) if now.question.is_admitted else math.inf
    while starts:
        tried = _round(
            verdicts, (each for moves in starts for each in _further(levers, moves)), made
        )
        if meeting := [each for each in tried if verdicts.meets(each.estimate)]:
            meeting[0] = _without_needless(verdicts, meeting[0], made)
            distinct = {str(sorted(e.candidate.variant.settings.items())): e for e in meeting}
            fewest = min(len(each.candidate.moves) for each in meeting)
            return [each for each in distinct.values() if len(each.candidate.moves) == fewest]
        better = [each for each in tried if _badness(each.estimate) <= _WORTH_A_LEVER * worst]
        starts = [each.candidate.moves for each in better[: 1 if best else _PAIRED]]
        if better:
            best, worst = better[:1], _badness(better[0].estimate)
    return best
