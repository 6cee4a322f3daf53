"""A packet in fragments is there when its last one is, and is lost with any of them."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from harqdvp.readers.delays.captures.headers import Fragment

_WAIT_NS = 2 * 10**9  # for the rest; IPv4's identification may be used again soon after
T = TypeVar("T")


@dataclass
class _Datagram(Generic[T]):
    opened_ns: int
    last_ns: int = 0
    sizes: dict[int, int] = field(default_factory=dict)  # by offset
    length: int | None = None
    # What each sighting of its first fragment holds: in a tunnel, that can be a fragment again.
    contents: list[tuple[Sequence[Fragment], T | None]] = field(default_factory=list)


class Reassembly(Generic[T]):
    """Holds back what a first fragment shows, and gives it out with the time of the last.

    A filter on ports keeps only first fragments. Between hosts that show no other, those count.
    """

    def __init__(self) -> None:
        self._open = OrderedDict[tuple[bytes, int], _Datagram[T]]()
        self._hosts_with_rest, self._now_ns = set[bytes](), 0
        self.first_only = 0

    def add(
        self, time_ns: int, layers: Sequence[Fragment], seen: T | None
    ) -> Iterator[tuple[int, T]]:
        """`layers` has the frame's fragments, from the outermost."""
        self._now_ns = time_ns
        yield from self.give_up(time_ns - _WAIT_NS)
        yield from self._add(time_ns, layers, seen)

    def _add(
        self, time_ns: int, layers: Sequence[Fragment], seen: T | None
    ) -> Iterator[tuple[int, T]]:
        if not layers:
            if seen is not None:
                yield time_ns, seen
            return
        hosts, number, offset, size, is_last = layers[0]
        if (whole := self._open.get((hosts, number))) is None:
            whole = self._open[hosts, number] = _Datagram(self._now_ns)
        whole.sizes[offset], whole.last_ns = size, max(whole.last_ns, time_ns)
        if offset:
            self._hosts_with_rest.add(hosts)
        else:
            whole.contents.append((layers[1:], seen))
        if is_last:
            whole.length = offset + size
        if whole.length is not None and sum(whole.sizes.values()) >= whole.length:
            yield from self._release(self._open.pop((hosts, number)))

    def _release(self, whole: _Datagram[T]) -> Iterator[tuple[int, T]]:
        for layers, seen in whole.contents:
            yield from self._add(whole.last_ns, layers, seen)

    def give_up(self, before_ns: float) -> Iterator[tuple[int, T]]:
        """On the packets that began before then."""
        while self._open and next(iter(self._open.values())).opened_ns < before_ns:
            (hosts, _), part = self._open.popitem(last=False)
            if hosts not in self._hosts_with_rest:
                self.first_only += 1
                yield from self._release(part)
