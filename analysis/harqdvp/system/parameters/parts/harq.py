"""HARQ: a block's attempts, and how the receiver combines them."""

from collections.abc import Sequence

from harqdvp.system.parameters.declaration import between, declared, one_of, part

ATTEMPTS = 4  # M, in the paper and in 5G-LENA


@part
class Harq:
    per: Sequence[float]  # A model is given these, and a simulator gets them from its radio.
    persistent: bool = False
    combining: str = declared(
        default="ir-floored",
        column=10,
        in_link=False,
        allowed=one_of(("ir-floored", "ir", "chase")),
        label="HARQ combining",
        short="{}",
        help="The HARQ combining scheme",
    )
    attempts: int = declared(
        default=ATTEMPTS,
        column=29,
        in_link=False,
        allowed=between(1, 8),
        label="Attempts $M$",
        short="{} attempts",
        help="M, the maximum number of HARQ transmissions",
    )
    repetitions: int = declared(
        default=1,
        column=41,
        allowed=between(1, 16),
        label="Repetitions",
        short="{} repetitions",
        help="The consecutive transmission occasions of one HARQ attempt",
    )

    @property
    def jams(self) -> bool:
        """Whether packets that can never succeed end up holding every slot."""
        return self.persistent and self.per[-1] == 1 and min(self.per) > 0
