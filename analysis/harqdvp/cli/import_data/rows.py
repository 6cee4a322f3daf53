"""The report of `harqdvp import`, and the rows and the plot that each kind of file adds to it."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from harqdvp.cli.common.attempts import say_if_discards_dominate_rows
from harqdvp.cli.common.model_rows import Row, ccdf_rows, method_rows
from harqdvp.cli.common.output import tidy
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.options import warn
from harqdvp.support.arrays import Array
from harqdvp.support.errors import HarqDvpError, InputError
from harqdvp.support.intervals import proportion
from harqdvp.system.link import Link
from harqdvp.system.parameters.method_names import MEASURED

_PLOTTED_STEPS = 300


@dataclass
class Report:
    headline: str
    facts: dict[str, Any] = field(default_factory=dict)
    per: list[Row] = field(default_factory=list)
    dvp: list[Row] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    delays: MeasuredDelays | None = None

    def as_json(self) -> dict[str, Any]:
        rows = self.per if len(self.facts.get("points", ())) < 2 else []
        nothing = {"sent": None, "received": None}
        return vectors(rows) | nothing | self.facts | {"dvp": self.dvp, "assumed": self.assumed}


def vectors(per: list[Row]) -> dict[str, list[Any]]:
    return {name: [row.get(name) for row in per] for name in ("transmissions", "failures", "per")}


def per_rows(attempts: Array, burst: float) -> list[Row]:
    rows = []
    for number, (sent, failed) in enumerate(attempts.transpose(1, 2, 0), 1):
        per, low, high = proportion(failed, sent, burst) if sent.any() else (1.0, 0.0, 1.0)
        counts = {
            "attempt": number,
            "transmissions": int(sent.sum()),
            "failures": int(failed.sum()),
        }
        rows.append(counts | {"per": per, "ci_low": low, "ci_high": high})
    return rows


def measured_row(delays: MeasuredDelays, deadline: float, burst: float) -> Row:
    late, packets = delays.violations(deadline)
    dvp, low, high = proportion(late, packets, burst)
    row = {"method": MEASURED, "deadline_ms": tidy(deadline), "dvp": dvp if packets.any() else None}
    row |= {
        "ci_low": low,
        "ci_high": high,
        "violations": int(late.sum()),
        "packets": int(packets.sum()),
    }
    if undecided := delays.undecided_in_bin(deadline):
        least = proportion(late - undecided, packets, burst)
        row |= {"ci_low": least.low, "dvp_low": least.value, "dvp_high": dvp}
    if delays.is_of_shares:
        row |= dict.fromkeys(("ci_low", "ci_high", "violations", "packets"))
    return row


def run_models(path: Path, link: Link, options: argparse.Namespace, label: Row) -> list[Row]:
    rows = []
    for method in options.method:
        try:
            rows += [label | row for row in method_rows(link, options.deadline, method)]
        except HarqDvpError as error:
            warn(path, "method-left-out", f"{method} is left out: {error}")
    say_if_discards_dominate_rows([link], rows, options)
    return rows


def plot(
    path: Path,
    delays: MeasuredDelays | None,
    burst: float,
    link: Link | None,
    report: Report,
    options: argparse.Namespace,
) -> None:
    from harqdvp.figures.single import draw_ccdf

    methods = list(dict.fromkeys(row["method"] for row in report.dvp if row["method"] != MEASURED))
    if delays is None and not methods:
        raise InputError(f"{path} has no delays, so --plot needs a model, such as --method exact")
    horizon, rows = max(options.deadline), []
    if delays:
        horizon = max(horizon, 1.05 * delays.delays_ms.max(initial=0))
        steps = np.unique([0, *delays.delays_ms, horizon])
        if len(steps) > _PLOTTED_STEPS:
            steps = np.union1d(steps[:: len(steps) // 100], np.linspace(0, horizon, 200))
        rows = [
            row for step in steps if (row := measured_row(delays, step, burst))["dvp"] is not None
        ]
    for method in methods if link else ():
        assert link is not None
        rows += ccdf_rows(link, min(horizon, max(*options.deadline, 200 * link.slot_ms)), method)
    quantity = "Round-trip delay" if delays and delays.is_round_trip else "Delay"
    draw_ccdf(options.plot, rows, path.resolve().name, quantity)
