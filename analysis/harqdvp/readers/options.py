"""What a user can say about a file, on the command line or in an experiment."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from harqdvp.support.losses import GAPS as GAPS
from harqdvp.support.losses import ZEROS as ZEROS
from harqdvp.support.notices import Notice, caution


@dataclass(frozen=True)
class ReadOptions:
    """Each has a flag of `harqdvp import` and a key of an experiment's source, of the same name."""

    direction: str = "ul"
    rnti: Sequence[int] | None = None
    cell: Sequence[int] | None = None
    mcs: Sequence[int] | None = None
    warm_up_s: float = 0.0
    tag: str | None = None
    flow: Sequence[int] | None = None
    column: str | None = None
    unit: str | None = None
    lost: int | str = 0  # packets that the file does not have, or GAPS, ZEROS or "gaps,zeros"
    sheet: str | None = None
    histogram: bool = False
    receiver: Path | str | None = None  # the capture at the link's other end

    def counts_as_lost(self, mark: str) -> bool:
        return isinstance(self.lost, str) and mark in self.lost.split(",")

    @classmethod
    def of(cls, source: object) -> "ReadOptions":
        return cls(
            **{f.name: getattr(source, f.name) for f in fields(cls) if hasattr(source, f.name)}
        )


def option(name: str, value: str = "") -> str:
    """How a message names one, so that the hint works in both places.

    >>> option("lost", "gaps")
    '--lost gaps (the key `lost`)'
    """
    return f"{f'--{name} {value}'.strip()} (the key `{name}`)"


def warn(path: Path, code: str, text: str) -> None:
    caution(Notice(code, f"{path}: {text}"))
