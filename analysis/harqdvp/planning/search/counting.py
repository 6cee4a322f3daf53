"""The estimator of one answer, from the keywords that say how to count."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from harqdvp.planning.search.verdicts import Verdicts, default_max_packets
from harqdvp.rare_events.estimator import Estimator
from harqdvp.simulators.builtin import fitted
from harqdvp.system.parameters.checks import require, whole_number

_MOST_CORES, _SMALLEST_BUDGET, _LARGEST_BUDGET = 1024, 100_000, 10**13
_USUAL_SHARE = 0.2  # of the budget, that a plan counts in all


def _within(name: str, value: int, least: int, most: int) -> int:
    require((value := whole_number(name, value, least)) <= most, name, f"at most {most:,}", value)
    return value


def _usable_cores() -> int:
    """On a cluster's node, those of this job."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def counting(
    target: float,
    seed: int,
    cores: int | None,
    max_packets: int | None,
    progress: Callable[[float], object] | None,
) -> Iterator[Verdicts]:
    require(progress is None or callable(progress), "progress", "a function", progress)
    cores = _usable_cores() if cores is None else _within("cores", cores, 1, _MOST_CORES)
    budget = usual = default_max_packets(target)
    if max_packets is not None:
        budget = _within("max_packets", max_packets, _SMALLEST_BUDGET, _LARGEST_BUDGET)

    def tick(packets: int) -> None:
        if progress:  # A search does not know its length, so this nears 1 and never stops.
            progress(packets / (packets + _USUAL_SHARE * min(usual, budget)))

    fit = fitted.BuiltinParameters.read(fitted.SHIPPED_FIT)
    with Estimator(fit, whole_number("seed", seed, 0), cores, tick) as estimator:
        yield Verdicts(estimator, target, budget)
