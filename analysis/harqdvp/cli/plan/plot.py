"""`harqdvp plan --plot`."""

from dataclasses import asdict
from pathlib import Path

from harqdvp.cli.plan.export import counted_delays
from harqdvp.cli.plan.table import searched
from harqdvp.cli.plan.text import conditions_in_words
from harqdvp.figures.single import draw_counted_ccdf, draw_search
from harqdvp.planning.answer.fields import Plan


def _plot_delays(answer: Plan, path: Path) -> None:
    delays, horizon_ms = counted_delays(answer), 2 * answer.deadline_ms
    steps = [(0.0, 1.0), *zip(delays.delays_ms.tolist(), delays.ccdf().tolist(), strict=True)]
    steps = [step for step in steps if step[0] < horizon_ms]
    steps.append((horizon_ms, delays.dvp(horizon_ms)))
    target = None if answer.survive else answer.target  # That is for a run of packets.
    draw_counted_ccdf(path, steps, answer.deadline_ms, target, conditions_in_words(answer))


def plot_plan(answer: Plan, path: Path) -> None:
    """The DVP over what was searched, or the delays if nothing was."""
    if answer.is_one_case:
        _plot_delays(answer, path)
        return
    x, rows = searched(answer)
    chosen = getattr(answer, x) if answer.met else None
    title = f"d = {answer.deadline_ms:g} ms, {conditions_in_words(answer)}"
    draw_search(path, list(map(asdict, rows)), x, answer.target, chosen, title)
