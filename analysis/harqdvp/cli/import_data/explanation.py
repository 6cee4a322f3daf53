"""`harqdvp import` of measured delays with their cell: the explanation and the advice."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from harqdvp.cli.common import arguments
from harqdvp.cli.common.output import PART_NAMES
from harqdvp.cli.common.routes import BOTH, WAYS, RouteBuilder, is_round_trip
from harqdvp.cli.dvp.both_directions import trip_rows
from harqdvp.cli.import_data.report import report_on
from harqdvp.cli.import_data.rows import Report
from harqdvp.gnb import GnbCell
from harqdvp.gnb.levers.presets import cell_of_preset
from harqdvp.models.round_trip.trip import is_split
from harqdvp.planning.diagnosis.ping.advice import Advice, Change, advise
from harqdvp.planning.diagnosis.ping.explanation import Explanation, doubts_of, explain
from harqdvp.planning.diagnosis.ping.sample import Sample
from harqdvp.planning.diagnosis.ping.shapes import quantile_of_arrived
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.ping.traffic import PingTraffic, ping_traffic
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.recognise import Format, recognise
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.link import LINK_KEYS

_OF_A_CELL = [name for name in LINK_KEYS if name != "direction"]
_PING = "the output of ping"
PERCENTILES = {"p10_ms": 0.1, "p50_ms": 0.5, "p90_ms": 0.9, "p99_ms": 0.99}


@dataclass
class Explained:
    found: Explanation
    doubts: list[str]
    cell: GnbCell | None
    advice: Advice | None
    assumed: list[str]

    @property
    def quantity(self) -> str:
        legs = self.found.route.legs
        return "round trip" if len(legs) > 1 else f"{WAYS[legs[0].direction]} delay"

    def distributions(self) -> dict[str, dict[str, float]]:
        sample, trip = self.found.sample, self.found.trip
        measured = {name: sample.quantile(level) for name, level in PERCENTILES.items()}
        predicted = {name: quantile_of_arrived(trip, level) for name, level in PERCENTILES.items()}
        predicted = {"mean_ms": trip.mean_ms} | predicted
        return {
            "measured": {"mean_ms": sample.mean_ms} | measured,
            "predicted": predicted,
            "fitted": {name: ms + self.found.fit.constant_ms for name, ms in predicted.items()},
        }

    def _change_as_json(self, change: Change, now: Change) -> dict[str, Any]:
        return change._asdict() | {
            "gain_ms": now.mean_ms - change.mean_ms,
            "downlink_share_cost": now.downlink_share - change.downlink_share,
        }

    def as_json(self) -> dict[str, Any]:
        found, fit, advice = self.found, self.found.fit, self.advice
        explanation = self.distributions() | {
            "delay": self.quantity,
            "parts_ms": found.parts_ms,
            "constant_ms": fit.constant_ms,
            "constant_margin_ms": fit.margin_ms if found.sample.has_counts else None,
            "constant_is_plausible": not (found.is_negative or found.is_large),
            "stragglers": fit.stragglers if found.sample.has_counts else None,
            "shapes_agree": found.shapes_agree,
            "gap": fit.gap,
            "gap_limit": found.limit,
            "per": {leg.direction: leg.per for leg in found.route.legs},
            "doubts": self.doubts,
        }
        if not (advice and self.cell):
            return {"explanation": explanation, "advice": []}
        return {
            "explanation": explanation,
            "stack": self.cell.stack,
            "downlink_share": advice.now.downlink_share,
            "advice": [self._change_as_json(change, advice.now) for change in advice.changes],
            "not_advised": advice.left_out,
        }

    def draw(self, path: Path, name: str) -> None:
        from harqdvp.figures.explanation import Spread, draw_explanation

        found, sample, trip = self.found, self.found.sample, self.found.trip
        verdicts = {True: "", False: "the shapes disagree", None: "the shapes cannot be tested"}
        is_doubted = found.is_negative or found.is_large
        draw_explanation(
            path,
            (name, verdicts[found.shapes_agree] or "the constant is implausible" * is_doubted),
            self.quantity.capitalize(),
            Spread(sample.delays_ms, sample.counts),
            Spread(trip.delays_ms, trip.probabilities),
            found.fit.constant_ms,
            {PART_NAMES.get(part, part): ms for part, ms in found.parts_ms.items()},
            {PART_NAMES.get(part, part) for part in trip.parts_ms},
            found.fit.stragglers,
        )


def _of_the_packets(found: Explanation, size_origin: str) -> Iterator[str]:
    legs = found.route.legs
    fitting = "fit one transport block"
    if split := next(filter(is_split, legs), None):
        fitting = f"need a second grant after the initial one of {split.first_grant_bytes} bytes"
    yield f"packets of {legs[0].packet_bytes} bytes ({size_origin}), which {fitting}"
    phase = "in any phase of the frame" if legs[0].traffic_offset is None else "at their offset"
    yield f"that they arrive {phase}, and that the cell has no other traffic"


def _explained(
    delays: MeasuredDelays, traffic: PingTraffic, options: argparse.Namespace
) -> Explained:
    sizes, size_origin = arguments.given(options, ["packet_bytes"]), "--packet-bytes"
    if traffic.packet_bytes and not sizes:
        sizes, size_origin = {"packet_bytes": traffic.packet_bytes}, "from the log"
    builder = RouteBuilder(options, sizes, explains=True)
    route = builder.route()
    interval_ms = route.legs[0].traffic_period_ms or traffic.interval_ms
    if "arrival_prob" in options:
        interval_ms = route.legs[0].slot_ms / route.legs[0].arrival_prob
    found = explain(route, Sample.of(delays), interval_ms)
    known = arguments.known_cell(options)
    cell = known if isinstance(known, GnbCell) else cell_of_preset(options.cell_preset)
    assumed = [*_of_the_packets(found, size_origin)]
    doubts = list(doubts_of(found, builder.rates_are_assumed))
    advice = advise(found, cell) if cell else None
    return Explained(found, doubts, cell, advice, builder.assumed + assumed)


def _is_to_be_explained(kind: Format, options: argparse.Namespace) -> bool:
    """With `--method`, one-way delays get that model, with its queue."""
    has_cell = bool(options.gnb or options.cell_preset)
    if options.direction == BOTH:
        return has_cell or bool(options.method or arguments.given(options, _OF_A_CELL))
    return bool(kind.read) and has_cell and (kind.name == _PING or not options.method)


def _reading(kind: Format, options: argparse.Namespace) -> ReadOptions:
    reading = ReadOptions.of(options)
    if isinstance(options.per, Path):  # The UEs are those of that log.
        reading = replace(reading, rnti=None)
    if options.direction != BOTH:
        return reading
    if not kind.read:
        raise InputError(
            f"{options.path} has no round trips; give --direction ul or dl. For those that a gNB's"
            " log leads to, use harqdvp dvp --direction both --per LOG"
        )
    if "direction" in kind.options and (reading.column or "rtt").lower() != "rtt":
        raise InputError(f"--column {reading.column} is one way, and --direction both is not")
    return replace(
        reading, direction="ul", column="rtt" if "direction" in kind.options else reading.column
    )


def _plain_report(path: Path, reading: ReadOptions, options: argparse.Namespace) -> Report:
    if isinstance(options.per, Path):
        raise InputError(
            f"--per {options.per}: a gNB's log serves to explain measured delays, with --gnb or"
            " --cell-preset; here give error rates as 0.1,0.01"
        )
    is_both = is_round_trip(options)
    one_way = argparse.Namespace(**vars(options) | {"direction": reading.direction})
    report = report_on(path, reading, one_way)
    if options.method and not is_both and report.delays and report.delays.is_round_trip:
        text = "its delays are round trips, and the models' are one way; add --direction both"
        warn(path, "method-left-out", text)
    return report


def report_with_explanation(options: argparse.Namespace) -> tuple[Report, Explained | None]:
    path = options.path
    one_way = replace(ReadOptions.of(options), direction=options.direction.replace(BOTH, "ul"))
    kind, file = recognise(path, one_way)
    reading = _reading(kind, options)
    if not _is_to_be_explained(kind, options):
        return _plain_report(path, reading, options), None
    unmodelled: dict[str, Any] = {"method": [], "plot": None, "direction": reading.direction}
    if not (has_table := options.asks_for_dvp or options.method):
        unmodelled["burst"] = 1  # With no intervals, nothing is assumed for them.
    arguments.known_cell(options)  # once, for both sets of options
    report = report_on(path, reading, argparse.Namespace(**vars(options) | unmodelled))
    if not (report.delays and report.delays.received.any()):
        warn(path, "missing-data", "no packet arrived, so there is nothing to explain or to draw")
        return report, None
    if report.delays.is_round_trip and options.stated_direction in WAYS:
        text = f"its delays are round trips, so --direction {options.direction} is not used"
        warn(path, "not-used", text)
    if report.delays.is_round_trip or options.direction == BOTH:
        options.direction, report.facts["delay"] = BOTH, "round trip"
    per_s = report.delays.packets_per_s
    traffic = (
        ping_traffic(file) if kind.name == _PING else PingTraffic(None, per_s and 1000 / per_s)
    )
    result = _explained(report.delays, traffic, options)
    report.assumed[:0], report.dvp = result.assumed, report.dvp if has_table else []
    for method in options.method:
        if method == "exact":
            report.dvp += trip_rows(result.found.trip, options.deadline)
        else:
            text = f"{method} is left out: import has only exact for a round trip"
            caution(Notice("method-left-out", text))
    if options.plot:
        result.draw(options.plot, path.resolve().name)
    return report, result
