"""More and more batches of a question, on all cores.

The estimate is looked at after fixed numbers of batches, and adds them up in their order. So it
follows from the seed, whatever the number of cores.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import count
from types import TracebackType
from typing import Self, TypeVar

from harqdvp.rare_events.batch import Batch, Batches
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.flow_estimate import FlowEstimate, Sums
from harqdvp.rare_events.question import Question
from harqdvp.simulators.builtin.fitted import BuiltinParameters

_FIRST_LOOKS, _LOOK_GROWTH, _MOST_BATCHES_A_LOOK = (4, 8), 0.2, 256
_RARE = 2e-3  # Above this DVP, branches cost more than they bring.
_KEPT_QUESTIONS = 150  # whose counts can go on where they stopped
_TICK_SECONDS = 0.2
Estimated = TypeVar("Estimated", bound=FlowEstimate)


class Estimator:
    """Use it in a `with`, which ends its threads. `tick` gets all packets so far, often."""

    def __init__(
        self,
        fit: BuiltinParameters,
        seed: int,
        cores: int,
        tick: Callable[[int], object] = lambda _: None,
    ):
        self.fit, self.seed, self._tick, self._packets = fit, seed, tick, 0
        self._threads = ThreadPoolExecutor(cores)
        self._playing: Batches | None = None
        self._counts: dict[object, tuple[list[DvpEstimate], Iterator[DvpEstimate]]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if self._playing:
            self._playing.halt()
        self._threads.shutdown(cancel_futures=True)

    def _play(self, batches: Batches, numbers: range, has_branches: bool) -> Iterator[Batch]:
        self._playing = batches
        playing = [self._threads.submit(batches.play, number, has_branches) for number in numbers]
        while playing:
            self._tick(self._packets)
            if wait(playing[:1], _TICK_SECONDS).done:
                yield (batch := playing.pop(0).result())
                self._packets += int(batch.tally.bearers["packets"].sum())

    def _count(
        self, batches: Batches, of_flow: Callable[[Sums], Estimated]
    ) -> Iterator[list[Estimated]]:
        can_branch = batches.can_branch
        if not self._packets:  # A thread that compiles the kernels could not be interrupted.
            batches.play(0, can_branch)
        flows, done, has_branches = list[Sums](), 0, False
        for look in count():
            more = min(2 * math.ceil(_LOOK_GROWTH * done / 2), _MOST_BATCHES_A_LOOK)
            end = _FIRST_LOOKS[look] if look < len(_FIRST_LOOKS) else done + more
            for batch in self._play(batches, range(done, end), has_branches):
                flows = flows or [Sums(batches, flow, batch) for flow in range(len(batch.usage))]
                for sums in flows:
                    sums.add(batch)
            estimates = list(map(of_flow, flows))
            # So few batches show only common violations.
            if look or all(sums.slack[:end, 0].all() for sums in flows):
                yield estimates
            done, has_branches = end, can_branch and any(each.dvp < _RARE for each in estimates)

    def first_batch(self, batches: Batches) -> list[FlowEstimate]:
        """Enough to tell a cell's load, and too little for a DVP."""
        batch = batches.play(0, False)
        flows = [Sums(batches, flow, batch) for flow in range(len(batch.usage))]
        for sums in flows:
            sums.add(batch)
        return [FlowEstimate(batches, sums) for sums in flows]

    def looks(self, batches: Batches) -> Iterator[list[FlowEstimate]]:
        """At all flows of a cell, each after more batches than the last."""
        return self._count(batches, partial(FlowEstimate, batches))

    def _of_link(self, question: Question) -> Iterator[DvpEstimate]:
        batches = Batches(question.cell, self.fit, self.seed)
        for (estimate,) in self._count(batches, partial(DvpEstimate, question, batches)):
            yield estimate

    def estimate(self, question: Question, is_enough: Callable[[DvpEstimate], bool]) -> DvpEstimate:
        """The first look that is enough."""
        looks, further = self._counts.pop(question.identity, ([], self._of_link(question)))
        while not (found := next(filter(is_enough, looks), None)):
            looks.append(next(further))
        self._counts[question.identity] = looks, further
        if len(self._counts) > _KEPT_QUESTIONS:
            del self._counts[next(iter(self._counts))]
        return found
