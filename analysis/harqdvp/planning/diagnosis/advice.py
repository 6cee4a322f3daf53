"""If nothing meets the target: the changes that help, each with its own best allocation."""

import math
from dataclasses import replace
from typing import Any

from harqdvp.gnb import GnbCell
from harqdvp.gnb.levers.lever import FEWER_UES, LONGER_WAIT
from harqdvp.gnb.overlay import overlay_text
from harqdvp.planning.answer.fields import Change
from harqdvp.planning.diagnosis.changes import (
    Option,
    frame_changes,
    radio_changes,
    ranked,
    site_changes,
)
from harqdvp.planning.diagnosis.stack_advice import Tried, fewest_changes, stack_cell
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.allocation import fewest_blocks
from harqdvp.planning.search.longest_distance import longest_distance
from harqdvp.planning.search.lowest_snr import lowest_snr
from harqdvp.planning.search.payload import with_best_payload
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.support.errors import InputError
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.mac.mac_words import listed

_WORTH_A_CHANGE = 0.7  # of the DVP, at most
_MOST_CHANGES = 4


def _as_change(
    verdicts: Verdicts, asked: Request, option: Option, request: Request, found: DvpEstimate
) -> Change:
    """With all that `plan` needs to be given, to answer with this DVP."""
    values: dict[str, Any] = dict(option.values)
    if asked.finds_distance and verdicts.meets(found):
        values["distance_m"] = longest_distance(verdicts, request)
        found = fewest_blocks(verdicts, request.changed(values))[-1]
    elif asked.finds_snr:
        found = (
            lowest_snr(verdicts, request.at(request.sizes[0]))[-1]
            if verdicts.meets(found)
            else found
        )
        values["snr_db"] = found.question.point.snr_db
    point = found.question.point
    if not request.is_adaptive:
        values |= {"n_rb": point.n_rb} if "n_rb" not in asked.given or request.has_bytes else {}
        values |= {"mcs": point.mcs} if request.has_bytes else {}
    final = verdicts.reported(found.question)
    verdict = verdicts.meets(final), not verdicts.is_decided(final)
    return Change(
        option.description,
        values,
        final.dvp,
        *final.allocation,
        *verdict,
        final.low,
        final.high,
    )


def _cost(asked: Request, change: Change) -> float:
    """What `plan` was asked to find, of which less is better."""
    if not change.met:
        return math.inf
    if asked.finds_distance:
        return -float(change.values["distance_m"])
    if asked.finds_snr:
        return float(change.values["snr_db"])
    return 0.0 if asked.is_adaptive else change.n_rb or 0


def _as_overlay(verdicts: Verdicts, asked: Request, cell: GnbCell, tried: Tried) -> Change:
    _, variant, values, request = tried.candidate
    names, notes = [lever.name for lever in variant.levers], [e.note for e in variant.levers]
    change = _as_change(verdicts, asked, Option(listed(names), values), request, tried.estimate)
    old, new = asked.question.link, request.question.link
    if new.sr_period > old.sr_period:  # That is to admit more UEs.
        notes = [note.replace(FEWER_UES, LONGER_WAIT) for note in notes]
    if new.max_ues != old.max_ues:
        notes.append(f"the cell then admits {new.max_ues} UEs, and not {old.max_ues}")
    overlay = overlay_text(cell, variant.settings)
    return replace(change, settings=dict(variant.settings), overlay=overlay, notes=notes)


def advice_for(verdicts: Verdicts, asked: Request, now: DvpEstimate) -> list[Change]:
    """The best first: by their cost, and then by their DVP.

    The radio is changed only if no change to the frame or the grants is enough. In a known cell,
    those are changes to its stack's own settings.
    """
    caveats = len(timing_caveats(asked.question.link))

    def tried(option: Option) -> tuple[tuple[float, float], Change] | None:
        try:
            changed = asked.changed(option.values)
            if len(timing_caveats(changed.question.link)) > caveats:
                return None
            request, found = with_best_payload(verdicts, changed)
        except InputError:  # such as a pattern whose only uplink slot is blocked
            return None
        if not verdicts.meets(found) and found.high > _WORTH_A_CHANGE * now.dvp:
            return None
        change = _as_change(verdicts, asked, option, request, found)
        return (_cost(asked, change), change.dvp), change

    if cell := stack_cell(asked):
        found = fewest_changes(verdicts, asked, cell, now)[:_MOST_CHANGES]
        changes = [_as_overlay(verdicts, asked, cell, each) for each in found]
        if not any(change.met for change in changes):
            changes += [change for _, _, change in ranked(site_changes(asked, now), tried)]
        return sorted(changes, key=lambda change: not change.met)[:_MOST_CHANGES]
    results = ranked(frame_changes(asked, now), tried)
    if not any(change.met for _, _, change in results):
        results += ranked(radio_changes(asked, now), tried)
    changes = [change for _, _, change in sorted(results, key=lambda each: each[0])]
    return ([change for change in changes if change.met] or changes)[:_MOST_CHANGES]
