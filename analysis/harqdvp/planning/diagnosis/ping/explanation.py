"""A measured delay split into its parts with one fitted constant, and the reasons to doubt it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harqdvp.gnb.levers.lever import REQUEST_PERIODS
from harqdvp.models.round_trip.route import Route, meeting_in_words
from harqdvp.models.round_trip.trip import EXTRA, TURNAROUND, Trip
from harqdvp.planning.diagnosis.ping import shapes
from harqdvp.planning.diagnosis.ping.sample import Sample
from harqdvp.planning.diagnosis.ping.shapes import Fit, fit_constant, gap_limit
from harqdvp.support.errors import InputError
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.cell import numerology_of
from harqdvp.system.phy.mcs import transport_block_bits

UNEXPLAINED, STRAGGLERS = "unexplained", "stragglers"
_LARGEST_CONSTANT_MS = 5  # of one direction; see docs/validation.md
_FEWEST_TO_TEST = 20
_LARGEST_AGREEING_GAP = 0.15  # Few packets leave a larger one to chance, which shows nothing.
_OTHER_RATES = (0, 0.03, 0.1, 0.2, 0.3)
_NOTABLE_SHARE = 0.01
_BULK = (0.1, 0.9)
_UNCOVERED, _MOST_PHASES = 0.1, 1_000_000
_BEST_MCS, _SLOT_ELEMENTS = 28, 156  # of a resource block
_NARROWER, _WIDER = 0.75, 1.25


@dataclass(frozen=True, eq=False)
class Explanation:
    route: Route
    trip: Trip
    sample: Sample
    fit: Fit
    limit: float | None  # of the gap; None for a histogram of shares
    interval_ms: float | None = None

    @property
    def parts_ms(self) -> dict[str, float]:
        """They add up to the measured mean."""
        parts = self.trip.parts_ms | {STRAGGLERS: self.fit.stragglers_ms}
        shown = {n: ms for n, ms in parts.items() if ms or n not in (TURNAROUND, EXTRA, STRAGGLERS)}
        return shown | {UNEXPLAINED: self.fit.constant_ms}

    @property
    def shapes_agree(self) -> bool | None:
        """None if the sample cannot tell."""
        if self.limit is not None and self.fit.gap > self.limit:
            return False
        is_few = self.sample.independent < _FEWEST_TO_TEST or self.fit.gap > _LARGEST_AGREEING_GAP
        return None if self.limit is None or is_few else True

    @property
    def is_negative(self) -> bool:
        """By more than chance and the rounding of the delays explain."""
        return self.fit.constant_ms < -self.fit.margin_ms - self.sample.step_ms

    @property
    def is_large(self) -> bool:
        most = min(_LARGEST_CONSTANT_MS * len(self.route.legs), self.trip.mean_ms)
        return self.fit.constant_ms - self.fit.margin_ms > most

    @property
    def is_drifting(self) -> bool:
        return self.sample.independent < self.sample.packets

    @property
    def widths_ms(self) -> tuple[float, float]:
        """Of the measured and the predicted bulk."""
        low, high = (shapes.quantile_of_arrived(self.trip, level) for level in _BULK)
        return self.sample.quantile(_BULK[1]) - self.sample.quantile(_BULK[0]), high - low

    @property
    def cycle_ms(self) -> float:
        first = self.route.legs[0]
        return max(calendar_of(leg).period for leg in self.route.legs) * first.tick_ms

    @property
    def can_be_locked(self) -> bool:
        """Unless their interval is known, and takes the packets all through the cycle."""
        if not self.interval_ms:
            return True
        cycle, packets = self.cycle_ms, min(self.sample.packets, _MOST_PHASES)
        phases = np.sort(np.arange(packets) * self.interval_ms % cycle)
        return bool(np.diff(phases, append=cycle).max() > _UNCOVERED * cycle)

    @property
    def steady_interval_ms(self) -> float:
        """A little over 0.2 s, which takes the packets through the cycle by the golden ratio."""
        cycle = self.cycle_ms
        return round((-(-200 // cycle) + 0.382) * cycle, 1)


def explain(route: Route, sample: Sample, interval_ms: float | None = None) -> Explanation:
    if (trip := route.trip()).lost == 1:
        raise InputError("with these error rates no packet arrives, so they explain no delay")
    limit = gap_limit(route, sample.independent) if sample.has_counts else None
    fit = fit_constant(trip, sample, route.legs[0].tick_ms)
    return Explanation(route, trip, sample, fit, limit, interval_ms)


def _other_cells(route: Route, rates_are_assumed: bool) -> Iterator[tuple[str, Route]]:
    def of_uplink(values: Mapping[str, Any]) -> Route:
        return route.changed(lambda leg: values if leg.direction == "ul" else {})

    for rate in _OTHER_RATES * rates_are_assumed:

        def rates(leg: Link, rate: float = rate) -> dict[str, Any]:
            return {"per": [rate] * len(leg.per)}

        yield f"--per {rate:g}", route.changed(rates)
    for uplink in (leg for leg in route.legs if leg.direction == "ul"):
        access = "" if uplink.asks_for_grants else "--access request "
        asks = {"access": "request", "grant_period": 1} if access else {}
        for period in REQUEST_PERIODS[numerology_of(uplink.slot_ms) or 0]:
            if period % len(uplink.tdd) == 0:
                yield f"{access}--sr-period {period}", of_uplink(asks | {"sr_period": period})


def _closest_cell(found: Explanation, rates_are_assumed: bool) -> str:
    """A sentence on the one change with which the shapes agree best, if they then do."""
    tick_ms, fits = found.route.legs[0].tick_ms, []
    for flags, route in _other_cells(found.route, rates_are_assumed):
        fit = fit_constant(route.trip(), found.sample, tick_ms)
        fits += [(fit.gap, flags, fit, route)] * (fit.constant_ms > -fit.margin_ms)
    if fits:
        gap, flags, fit, route = min(fits, key=lambda each: each[0])
        if gap <= gap_limit(route, found.sample.independent):
            return f" They would agree with {flags} and a constant of {fit.constant_ms:.1f} ms."
    return ""


def _of_the_phase(found: Explanation) -> str:
    fastest, slowest = found.trip.locked_means_ms
    kept_ms = found.fit.constant_ms + found.trip.mean_ms
    return (
        f"the constant can be anything from {max(0, kept_ms - slowest):.1f} to"
        f" {max(0, kept_ms - fastest):.1f} ms. Measure again with a packet every"
        f" {found.steady_interval_ms:g} ms, as with ping -i {found.steady_interval_ms / 1000:g}"
    )


def _of_the_shapes(found: Explanation, rates_are_assumed: bool) -> Iterator[str]:
    sample, cycle = found.sample, f"the cell's cycle of {found.cycle_ms:g} ms"
    measured, predicted = found.widths_ms
    is_narrower = measured < _NARROWER * predicted
    if found.shapes_agree is False:
        closest = _closest_cell(found, rates_are_assumed)
        how = "narrower" if is_narrower else "wider" if measured > _WIDER * predicted else ""
        widths = (
            f"The measured one is {how}: its middle 80% span {measured:.1f} ms, and the predicted"
            f" {predicted:.1f}. "
        )
        yield (
            f"The shapes disagree, so the split and the advice may be wrong. {widths * bool(how)}"
            f"Check that the gNB ran with these settings, and for load, DRX and a simulated"
            f" radio.{closest}"
        )
    elif found.shapes_agree is None and sample.has_counts and not found.is_drifting:
        yield (
            f"{sample.packets} packets are too few to tell whether the shapes agree; send"
            f" {max(100, 2 * sample.packets)} or more."
        )
    is_in_part = is_narrower and found.can_be_locked
    if found.is_drifting and (is_in_part or found.shapes_agree is None):
        partly = f" If the packets drift through only a part of {cycle}, {_of_the_phase(found)}."
        yield (
            f"The delays move slowly: for the test of shapes, the {sample.packets:,} tell as much"
            f" as {sample.independent:.0f} independent ones.{partly * found.can_be_locked}"
        )
    elif is_in_part and not found.shapes_agree and sample.packets > 1:
        interval = f", here {found.interval_ms:.6g} ms apart," if found.interval_ms else ""
        yield (
            f"Packets{interval} that are locked to {cycle} also give a narrow shape. Then"
            f" {_of_the_phase(found)}."
        )


def _most_bytes(carrier_rb: int) -> int:
    return transport_block_bits(_BEST_MCS, carrier_rb, _SLOT_ELEMENTS) // 8


def doubts_of(found: Explanation, rates_are_assumed: bool) -> Iterator[str]:
    """Each is a short paragraph."""
    sample, constant_ms = found.sample, found.fit.constant_ms
    if found.is_negative:
        is_possible = constant_ms + found.trip.mean_ms >= found.trip.locked_means_ms[0]
        or_locked = " Or they keep to a fast phase." * (is_possible and found.can_be_locked)
        yield (
            f"The constant is negative, {constant_ms:.1f} ms: the packets are faster than this cell"
            " predicts. The gNB ran with other settings, or other traffic kept its grants coming."
            f"{or_locked}"
        )
    elif constant_ms < 0:
        yield "The constant is negative, though by no more than sampling noise can explain."
    if found.is_large:
        yield (
            f"The constant of {constant_ms:.1f} ms is implausibly large for a gNB with its core"
            " beside it, and can hide a wrong cell. Look for a distant host, DRX, a slow modem, or"
            " a second round for a BSR."
        )
    yield from _of_the_shapes(found, rates_are_assumed)
    lost = sample.lost / (sample.lost + sample.packets)
    if sample.lost > 1 and lost > max(_NOTABLE_SHARE, 3 * found.trip.lost):
        yield (
            f"{lost:.1%} of the packets are lost, and these error rates lose {found.trip.lost:.2g}."
            " Only those that arrived are explained."
        )
    first = found.route.legs[0]
    if first.carrier_rb and first.packet_bytes > (most := _most_bytes(first.carrier_rb)):
        yield (
            f"A packet of {first.packet_bytes:,} bytes is past the {most:,} or so that a slot of"
            " this carrier holds on one layer. The time for its other segments is not predicted."
        )
    if found.interval_ms:
        share = found.route.share_that_meets(found.trip, found.interval_ms)
        if share > _NOTABLE_SHARE:
            yield f"With a packet every {found.interval_ms:.4g} ms, {meeting_in_words(share)}."
