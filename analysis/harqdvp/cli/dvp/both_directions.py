"""`harqdvp dvp --direction both`."""

import argparse
import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from harqdvp.cli.common import arguments, from_log
from harqdvp.cli.common.attempts import say_if_discards_dominate_rows
from harqdvp.cli.common.delay_summary import summary_in_words, summary_row
from harqdvp.cli.common.model_rows import Row
from harqdvp.cli.common.output import PART_NAMES, paragraph, print_rows, tidy
from harqdvp.cli.common.routes import RouteBuilder
from harqdvp.figures.labels import link_label
from harqdvp.models.round_trip.route import FEW_MEET, Route, meeting_in_words
from harqdvp.models.round_trip.trip import Trip, beyond_a_lone_packet
from harqdvp.support.arrays import Floats
from harqdvp.support.errors import InputError
from harqdvp.support.intervals import proportion
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.checks import checked_deadlines
from harqdvp.system.parameters.known_cell import as_known
from harqdvp.system.parameters.parts.cell import ROUNDING

METHODS = ("exact", "queue-sim")
_LEAST_BEYOND = 150  # simulated packets past a percentile, for it to be given
_PLOTTED_STEPS = 300
_WITHOUT_MAC = (
    "a round trip leaves out {}'s link adaptation, scheduler, control limits, DRX and RLC, unless"
    " flags give them; in one direction, queue-sim and plan have them"
)


def trip_rows(trip: Trip, deadlines: Sequence[float]) -> list[Row]:
    return [{"method": "exact", "deadline_ms": tidy(ms), "dvp": trip.dvp(ms)} for ms in deadlines]


def _simulated_rows(batches: list[Floats], deadlines: Sequence[float], ues: int) -> list[Row]:
    packets, rows = np.array([len(batch) for batch in batches]), []
    for ms in deadlines:
        late = packets - [np.searchsorted(batch, ms + ROUNDING) for batch in batches]
        dvp, low, high = proportion(late, packets, ues)
        row = {"method": "queue-sim", "deadline_ms": tidy(ms), "dvp": dvp}
        rows.append(row | {"ci_low": low, "ci_high": high})
    return rows


def _summary(trip: Trip | None, batches: list[Floats]) -> Any:
    from harqdvp.models.percentiles import LEVELS, DelaySummary

    if not batches and trip:
        mean_ms = trip.mean_ms if trip.lost < 1 else None
        return DelaySummary("exact", mean_ms, {at: trip.quantile(at) for at in LEVELS}, trip.lost)
    delays = np.sort(np.concatenate(batches))
    arrived, levels = delays[np.isfinite(delays)], np.array(LEVELS)
    levels = levels[(1 - levels) * len(delays) >= _LEAST_BEYOND]
    percentiles = {at: float(delays[math.ceil(at * len(delays)) - 1]) for at in levels.tolist()}
    mean_ms = float(arrived.mean()) if len(arrived) else None
    return DelaySummary("queue-sim", mean_ms, percentiles, 1 - len(arrived) / len(delays))


def _methods(options: argparse.Namespace, reason: str | None, meets: float) -> list[str]:
    """`reason` is why `exact` does not apply."""
    if options.classes:
        raise InputError("burst is for one direction; a round trip takes --per")
    wanted = options.method or ["queue-sim" if reason or meets > FEW_MEET else "exact"]
    reasons = {name: "it is for one direction" for name in wanted if name not in METHODS}
    if reason and "exact" in wanted:
        reasons["exact"] = reason
    if len(reasons) == len(set(wanted)):
        able = METHODS[bool(reason)]
        raise InputError(f"{wanted[0]} does not apply: {reasons[wanted[0]]}; use {able}")
    for method, why in reasons.items():
        caution(Notice("method-left-out", f"{method} is left out: {why}"))
    return [name for name in wanted if name not in reasons]


def _of_the_load(has_load: bool, meets: float, methods: list[str]) -> list[str]:
    if not has_load:
        return ["one packet in an idle cell; --arrival or --traffic-period-ms gives a load"]
    if "exact" in methods and meets > FEW_MEET:
        caution(Notice("not-modelled", f"in exact, {meeting_in_words(meets)}; queue-sim has them"))
    elif "exact" in methods and meets:
        return [f"that no packet queues behind another, as up to {meets:.2g} of them do"]
    return []


def _warn_about(route: Route, methods: list[str]) -> None:
    from harqdvp.models.notices import warn_about

    for leg in route.legs:
        if leg.jams and "queue-sim" in methods:
            raise InputError("persistent HARQ whose last error rate is 1 never ends")
        warn_about(leg)


def answer_both(options: argparse.Namespace) -> None:
    if options.per is None and not options.classes:
        raise InputError("give the error rates with --per")
    options.per = options.per or [0.0]  # A channel is refused below, by name.
    builder = RouteBuilder(options, arguments.given(options, from_log.LINK_EXTRAS))
    route, deadlines = builder.route(), checked_deadlines(options.deadline)
    has_load = "arrival_prob" in options or bool(route.legs[0].traffic_period_ms)
    if not has_load:
        route = route.changed(lambda _: {"traffic_period_ms": 10_000})
    reason = next(filter(None, map(beyond_a_lone_packet, route.legs)), None)
    trip = None if reason else route.trip()
    meets = route.share_that_meets(trip) if trip else 0.0
    methods, batches = _methods(options, reason, meets), list[Floats]()
    assumed = builder.assumed + _of_the_load(has_load, meets, methods)
    _warn_about(route, methods)
    if cell := arguments.known_cell(options):
        caution(Notice("not-modelled", _WITHOUT_MAC.format(as_known(cell).stack)))
    if "queue-sim" in methods:
        from harqdvp.models.round_trip.simulation import simulated_trips

        batches = list(map(np.sort, simulated_trips(route, options.packets, options.seed)))

    def rows_at(times: Sequence[float]) -> list[Row]:
        exact = trip_rows(trip, times) if trip and "exact" in methods else []
        return exact + (_simulated_rows(batches, times, route.legs[0].ues) if batches else [])

    is_text, summary = options.format == "table", _summary(trip, batches)
    is_summary = options.percentiles and not is_text
    say_if_discards_dominate_rows(route.legs, rows := rows_at(deadlines), options)
    print_rows([summary_row(summary)] if is_summary else rows, options.format)
    notes = [summary_in_words(summary).replace("The delay", "The round trip")] * is_text
    notes.append("\n".join(["It assumes:", *(paragraph(f"- {each}") for each in assumed)]))
    if options.explain and trip:
        parts = ", ".join(
            f"{PART_NAMES.get(n, n)} {ms:.3g}" for n, ms in trip.parts_ms.items() if ms
        )
        notes.append(paragraph(f"The mean in an idle cell in ms, by its parts: {parts}."))
    elif options.explain:
        notes.append(paragraph(f"Only exact splits a round trip into its parts, and {reason}."))
    if is_text or options.explain or options.gnb:
        print("", "\n\n".join(notes), sep="\n", file=sys.stdout if is_text else sys.stderr)
    if options.export:
        from harqdvp.cli.dvp.export import export_round_trip

        export_round_trip(options, trip, batches)
    if options.plot:
        from harqdvp.figures.single import draw_ccdf

        steps = np.linspace(0, max(deadlines), _PLOTTED_STEPS + 1)[1:].tolist()
        uplink = next(leg for leg in route.legs if leg.direction == "ul")
        title = link_label(uplink) if has_load else "A lone packet"
        draw_ccdf(options.plot, rows_at(steps), title, "Round-trip delay")
