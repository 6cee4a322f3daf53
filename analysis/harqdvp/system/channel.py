"""The channel of the method `burst`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from harqdvp.system.parameters.checks import is_number, probabilities, require
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.point import Point


@dataclass(frozen=True)
class Channel:
    """A block-fading channel: each block draws a class, and a class has its own error rates.

    Attributes:
        shares: The probability of each class; they sum to 1.
        per: For each class, the error rate of each attempt that is sent in a block of that class.
        block_slots: The mean length of a block. A fraction mixes the two nearest whole lengths.

    Example:
        >>> Channel(shares=(0.9, 0.1), per=((0, 0), (1, 0.5)), block_slots=10).attempts
        2
    """

    shares: Sequence[float]
    per: Sequence[Sequence[float]]
    block_slots: float

    def __post_init__(self) -> None:
        shares = probabilities("shares", self.shares)
        require(isinstance(self.per, Iterable), "per", "a vector for each class", self.per)
        per = tuple(probabilities("per", rates) for rates in self.per)
        require(abs(sum(shares) - 1) < 1e-6, "shares", "probabilities that sum to 1", shares)
        same_shape = len(per) == len(shares) and len({len(rates) for rates in per}) == 1
        require(same_shape, "per", "a vector for each class, all of one length", per)
        length = self.block_slots
        require(is_number(length) and length >= 1, "block_slots", "at least 1", length)
        object.__setattr__(self, "shares", tuple(share / sum(shares) for share in shares))
        object.__setattr__(self, "per", per)

    @property
    def attempts(self) -> int:
        """M, the length of each class's vector."""
        return len(self.per[0])


NO_BLOCKS = "the fading changes continuously with a speed, and burst's channel has block fading"


def has_no_blocks(point: Point) -> bool:
    return point.has_speed and point.channel != AWGN


def frame_block_slots(point: Point) -> float:
    """A simulated frame's fading blocks: a little short, so that they slide through the frame."""
    return max(1.0, point.channel_update_ms * 996 / 997 / point.slot_ms)
