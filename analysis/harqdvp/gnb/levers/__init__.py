"""The settings of each stack that shorten a delay, and which of them it accepts together."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.levers import amarisoft, oai, promise, srsran
from harqdvp.gnb.levers.lever import Lever, Settings
from harqdvp.gnb.stacks import uplink_reach
from harqdvp.gnb.stacks.amarisoft import AMARISOFT
from harqdvp.gnb.stacks.oai import OAI
from harqdvp.gnb.stacks.srsran import SRSRAN
from harqdvp.support.errors import InputError

_RULES = {SRSRAN.name: srsran, OAI.name: oai, AMARISOFT.name: amarisoft}
_LOST_SLOTS = {SRSRAN.name: uplink_reach.lost_by_srsran, OAI.name: uplink_reach.lost_by_oai}


class Variant(NamedTuple):
    levers: tuple[Lever, ...]  # those that it moves
    settings: Settings  # by their full keys
    cell: GnbCell


def levers_of(cell: GnbCell) -> list[Lever]:
    """One that the rest of the file rules out has no options, and its note says why."""
    with warnings.catch_warnings(action="ignore"):  # The file's own were given when it was read.
        return list(_RULES[cell.stack].levers(cell))


def promise_levers_of(cell: GnbCell, direction: str) -> list[Lever]:
    """Those of `levers_of`, and those that make a direction more reliable or admit more UEs.

    The mildest option of each comes first. `variant_of` says which go with the rest of the file.
    """
    timing = [promise.mildest_first(cell, lever) for lever in levers_of(cell)]
    return timing + list(_RULES[cell.stack].promise_levers(cell, direction))


def refusals_of(cell: GnbCell) -> list[str]:
    with warnings.catch_warnings(action="ignore"):
        return list(_RULES[cell.stack].refusals(cell))


def _objections(cell: GnbCell) -> set[str]:
    lost = _LOST_SLOTS[cell.stack](cell.values) if cell.stack in _LOST_SLOTS else ""
    return {*refusals_of(cell), lost} - {""}


def _accepted(cell: GnbCell, settings: Settings) -> GnbCell | None:
    with warnings.catch_warnings(action="ignore"):
        try:
            changed = cell.with_settings(settings)
            # What the file has already, another release of the stack may take.
            return changed if _objections(changed) <= _objections(cell) else None
        except InputError:
            return None


def variant_of(cell: GnbCell, moves: Sequence[tuple[Lever, Settings]]) -> Variant | None:
    """With an option of each lever. None if that changes nothing, or the stack would refuse it.

    A cell with an uplink slot that no grant reaches counts as refused.
    """
    settings = {}
    for key, value in (item for _, option in moves for item in option.items()):
        found = cell.setting(key)
        if not (found and found.value == value):
            settings[found.key if found else key] = value
    if not settings or not (changed := _accepted(cell, settings)):
        return None
    return Variant(tuple(lever for lever, option in moves if option), settings, changed)


def variants_of(cell: GnbCell, levers: list[Lever]) -> Iterator[Variant]:
    """Each combination of the levers' options that the stack accepts."""
    for options in itertools.product(*([{}, *lever.options] for lever in levers)):
        if variant := variant_of(cell, list(zip(levers, options, strict=True))):
            yield variant
