"""The fewest resource blocks that meet the target."""

import math
from collections.abc import Iterator

from harqdvp.models.carrier_load import carrier_load
from harqdvp.planning.request.request import Request
from harqdvp.planning.search.verdicts import Verdicts
from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.question import Question
from harqdvp.system import causes
from harqdvp.system.phy.transport_blocks import allocated_blocks

_WIDER = 1.4  # from one allocation to the next, once the MCS can fall no further
_SAME_FLOOR = 1.02


def wider_than(n_rb: int, most: int) -> Iterator[int]:
    while n_rb < most:
        yield (n_rb := min(math.ceil(n_rb * _WIDER), most))


def is_beyond_the_radio(verdicts: Verdicts, estimate: DvpEstimate) -> bool:
    """Whether it would miss the target with fewer errors too: by its frame, or as they are rare."""
    by_the_frame = estimate.part_of(causes.OF_THE_FRAME) > verdicts.target
    return by_the_frame or (verdicts.misses(estimate) and 10 * estimate.first_bler < estimate.low)


def _drops_too_many(question: Question, target: float) -> bool:
    """Even with no error. An overload is the slowest thing to count."""
    if not question.point.has_bytes:
        return False
    load = carrier_load(question.link, allocated_blocks(question.point, question.link))
    return 1 - 1 / load > target


def fewest_blocks(
    verdicts: Verdicts,
    request: Request,
    least: int = 0,
    most: float = math.inf,
    is_step: bool = False,
) -> list[DvpEstimate]:
    """What was tried in order of size, up to the first that meets the target."""
    tried: dict[int, DvpEstimate] = {}

    def ends_search(n_rb: int) -> bool:
        tried[n_rb] = (verdicts.step if is_step else verdicts.decided)(request.at(n_rb))
        return verdicts.meets(tried[n_rb]) or verdicts.is_beyond_budget(tried[n_rb])

    sizes = [n_rb for n_rb in request.sizes if n_rb >= least] or [least]
    if is_step:  # Nobody sees its table.
        hopeless = {n for n in sizes[:-1] if _drops_too_many(request.at(n), verdicts.target)}
        sizes = [n_rb for n_rb in sizes if n_rb not in hopeless]
    if any(map(ends_search, (n_rb for n_rb in sizes if n_rb <= most))) or sizes[-1] > most:
        return list(tried.values())
    # A wider allocation at the same MCS still meets more of the channel's frequencies.
    misses, meets = sizes[-1], None
    for wider in wider_than(misses, int(min(request.most_blocks, most))):
        if is_beyond_the_radio(verdicts, last := tried[misses]):
            break
        if ends_search(wider):
            meets = wider
            break
        misses = wider
        if tried[wider].low > last.high:
            break  # From here on the power is spread too thin, or too few UEs fit side by side.
    while meets and meets - misses > 1 and verdicts.meets(tried[meets]):
        middle = (misses + meets) // 2
        ends_search(middle)
        misses, meets = (misses, middle) if verdicts.meets(tried[middle]) else (middle, meets)
    return [tried[n_rb] for n_rb in sorted(tried) if n_rb <= (meets or misses)]


def best_of(verdicts: Verdicts, tried: list[DvpEstimate]) -> DvpEstimate:
    """The one that meets the target, or else the lowest.

    Of those that are alike, the one that fails least, as it can gain most from a change.
    """
    if verdicts.meets(tried[-1]) or verdicts.is_beyond_budget(tried[-1]):
        return tried[-1]
    lowest = min(tried, key=lambda each: each.dvp)
    alike = (each for each in reversed(tried) if each.low <= _SAME_FLOOR * lowest.dvp)
    return min(alike, key=lambda each: each.first_bler)
