"""The explanation of a measured delay, and the advice, for people."""

from collections.abc import Iterator
from typing import Any

from harqdvp.cli.common.output import PART_NAMES, as_table, paragraph
from harqdvp.cli.import_data.explanation import Explained
from harqdvp.gnb import GnbCell
from harqdvp.planning.diagnosis.ping.advice import Advice, Change
from harqdvp.planning.diagnosis.ping.explanation import STRAGGLERS, UNEXPLAINED, Explanation

_COLUMNS = {
    "mean_ms": "mean",
    "p10_ms": "10%",
    "p50_ms": "median",
    "p90_ms": "90%",
    "p99_ms": "99%",
}
_ROWS = {"measured": "measured", "predicted": "predicted", "fitted": "with the constant"}


def _ms(value: float, found: Explanation) -> str:
    return f"{value:.{1 if found.sample.mean_ms >= 10 else 2}f}"


def _parts(found: Explanation) -> str:
    fit, mean_ms = found.fit, found.sample.mean_ms
    margin = f", ± {_ms(fit.margin_ms, found)}" * found.sample.has_counts
    count = f"{fit.stragglers:,}" if found.sample.has_counts else "some"
    origins = {
        UNEXPLAINED: f"one constant, fitted to the mean{margin}",
        STRAGGLERS: f"measured: {count} far later than the rest, as a first ping often is",
    }
    rows = [
        {
            "part": PART_NAMES.get(name, name),
            "ms": _ms(ms, found).rjust(5),
            "share": f"{ms / mean_ms:4.0%}" if mean_ms else "",
            "from": origins.get(name, "predicted"),
        }
        for name, ms in found.parts_ms.items()
    ]
    return as_table(rows)


def _verdict(found: Explanation) -> list[str]:
    if found.limit is None:
        return ["With shares and no counts of packets, the shapes cannot be tested."]
    gap = (
        f"The largest gap between the two distributions is {found.fit.gap:.0%} of the packets, and"
        f" sampling noise gives up to {found.limit:.0%}"
    )
    verdicts = {True: f"{gap}, so the shapes agree.", False: f"{gap}."}
    return [] if found.shapes_agree is None else [verdicts[found.shapes_agree]]


def _settings(change: Change, cell: GnbCell) -> Iterator[str]:
    for key, value in change.settings.items():
        now = found.value if (found := cell.setting(key)) else None
        yield f"{key}: {value:g}" + f" (now {now})" * (now is not None)


def _advice(advice: Advice, cell: GnbCell, found: Explanation) -> Iterator[str]:
    now, rows = advice.now, list[dict[str, Any]]()
    for change in (now, *advice.changes):
        first, *others = list(_settings(change, cell)) or ["as it is"]
        cost = 100 * (now.downlink_share - change.downlink_share)
        share = f"{change.downlink_share:.1%}" + f" ({-cost:+.1f})" * bool(cost)
        delays = {"mean": _ms(change.mean_ms, found), "99%": _ms(change.p99_ms, found)}
        rows += [delays | {"downlink share": share, "set": first}, *({"set": s} for s in others)]
    if not advice.changes:
        yield f"No change that {cell.stack} accepts, of those tried, gains 0.1 ms."
    else:
        basis = "with no constant" if found.fit.constant_ms < 0 else "with the same constant"
        doubted = found.shapes_agree is False or found.is_negative or found.is_large
        yield paragraph(
            f"What to change in {cell.stack}, with the delay in ms that is predicted {basis}."
            + " It holds only if the doubts above are unfounded." * doubted
        )
        yield as_table(rows)
    notes = list(dict.fromkeys(note for change in advice.changes for note in change.notes))
    notes += [f"not tried: {each}" for each in advice.left_out]
    if notes:
        yield "\n".join(["Note that:", *(paragraph(f"- {note}") for note in notes)])


def explanation_in_words(result: Explained) -> str:
    found = result.found
    rows = [
        {"ms": _ROWS[name]} | {_COLUMNS[key]: _ms(ms, found) for key, ms in values.items()}
        for name, values in result.distributions().items()
    ]
    sections = [
        f"The mean {result.quantity} is {_ms(found.sample.mean_ms, found)} ms:",
        _parts(found),
        as_table(rows),
        *map(paragraph, [*_verdict(found), *result.doubts]),
    ]
    if result.advice and result.cell:
        sections += _advice(result.advice, result.cell, found)
    else:
        sections.append("For advice on what to change, give the gNB's file with --gnb.")
    return "\n\n".join(sections)
