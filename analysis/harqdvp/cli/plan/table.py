"""A plan's probabilities for a person, and the table of what it tried."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from harqdvp.cli.common.output import as_table
from harqdvp.planning.answer.fields import (
    LOWEST_TARGET,
    Allocation,
    Change,
    Correlated,
    OtherFades,
    Plan,
    UeCount,
)

_ALIKE_ROWS = 1.1
_MOST_ALIKE_ROWS = 2
_WIDEST_FOR_A_VALUE = 2  # of an interval, as the ratio of its ends


def short(probability: float) -> str:
    """
    >>> short(2.04e-6), short(0.25), short(1e-5), short(0.00999)
    ('2e-6', '0.25', '1e-5', '0.01')
    """
    if probability >= 0.00995 or probability == 0:
        return f"{probability:.2g}"
    digits, exponent = f"{probability:.1e}".split("e")
    return f"{float(digits):g}e{int(exponent)}"


def as_chance(dvp: float) -> str:
    return short(dvp) if dvp else "too rare to be seen"


def known_dvp(dvp: float, low: float, high: float) -> str:
    """As much as its interval says."""
    if high <= _WIDEST_FOR_A_VALUE * low:
        return short(dvp)
    return (
        f"{short(dvp)} (at most {short(high)})" if dvp >= LOWEST_TARGET else f"under {short(high)}"
    )


def as_known(row: Allocation | UeCount | Change | OtherFades | Correlated) -> str:
    return known_dvp(row.dvp, row.ci_low or 0, row.ci_high or 0)


def _row_verdict(row: Allocation | UeCount, target: float) -> str:
    return "meets" if row.ci_high <= target else "misses" if row.ci_low > target else "not decided"


def _alike(curve: list[Allocation], target: float) -> Iterator[list[Allocation]]:
    """Neighbours that stand on one floor go together."""
    start = 0
    while start < len(curve):
        end = start + 1
        while end < len(curve):
            values = [max(each.dvp, LOWEST_TARGET / 2) for each in curve[start : end + 1]]
            verdicts = {_row_verdict(each, target) for each in curve[start : end + 1]}
            if max(values) > _ALIKE_ROWS * min(values) or len(verdicts) > 1:
                break
            end += 1
        end = end if end - start > _MOST_ALIKE_ROWS else start + 1
        yield curve[start:end]
        start = end


def _shown(dvp: float, low: float, high: float) -> dict[str, str]:
    return {"dvp": short(dvp), "ci_low": short(low), "ci_high": short(high)}


def _row(group: list[Allocation], plan: Plan) -> dict[str, str]:
    def span(name: str) -> str:
        ends = (f"{getattr(each, name):g}" for each in (group[0], group[-1]))
        return " to ".join(dict.fromkeys(ends))

    low, high = min(each.ci_low for each in group), max(each.ci_high for each in group)
    has_snrs = len({each.snr_db for each in plan.snr_curve or plan.curve}) > 1
    names = ("n_rb", "mcs", "snr_db") if has_snrs or plan.snr_curve else ("n_rb", "mcs")
    shown = _shown(min(each.dvp for each in group), low, high)
    spans = {n: span(n) for n in names}
    if plan.is_adaptive:
        spans = {"snr_db": span("snr_db"), "mean_rb": span("n_rb"), "mean_mcs": span("mcs")}
    return spans | shown | {"": _row_verdict(group[0], plan.target)}


def _count_row(row: UeCount, plan: Plan) -> dict[str, str]:
    shown = _shown(row.dvp, row.ci_low, row.ci_high)
    return {"ues": str(row.ues)} | shown | {"": _row_verdict(row, plan.target)}


def searched(plan: Plan) -> tuple[str, Sequence[Allocation | UeCount]]:
    """The field that was searched over, and what was tried."""
    x = "ues" if plan.ue_curve else "snr_db" if plan.snr_curve else "n_rb"
    return x, plan.ue_curve or plan.snr_curve or plan.curve


def tried_as_table(plan: Plan) -> str:
    rows = [_row(group, plan) for group in _alike(plan.snr_curve or plan.curve, plan.target)]
    rows = [_count_row(row, plan) for row in plan.ue_curve] or rows
    return as_table(rows)


def csv_rows(answer: Plan, has_snr: bool) -> list[dict[str, Any]]:
    distance = {"distance_m": answer.distance_m} if answer.budget else {}
    if answer.ue_curve:
        allocation = {"n_rb": answer.n_rb, "mcs": answer.mcs}
        return [asdict(row) | allocation | distance for row in answer.ue_curve]
    rows = [asdict(row) | distance for row in answer.curve]
    return [{n: v for n, v in row.items() if n != "snr_db" or not has_snr} for row in rows]
