"""What a parameter's declaration says. The declarations themselves are in point.py."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple


class Range(NamedTuple):
    text: str  # completes "must be ..."
    holds: Callable[[Any], object]


def between(low: float, high: float) -> Range:
    return Range(f"from {low:g} to {high:g}", lambda value: low <= value <= high)


def one_of(options: Collection[Any]) -> Range:
    return Range(f"one of {', '.join(map(str, options))}", lambda value: value in options)


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """The name, the type and the default come from the field that this annotates."""

    allowed: Range
    label: str  # of an axis
    unit: str = ""
    short: str  # for titles and legends, with {} for the value
    help: str
    flag: str = ""  # if it is not the name with dashes
    measured: Range | None = None  # a wider range, for data that the user brings
    aliases: tuple[str, ...] = ()  # other headers in the user's tables
    tidy: Callable[[str], str] = str.lower  # for text: from what people type to its one spelling
    none: str = ""  # if the default stands for no value: the words for that
    name: str = ""
    default: Any = None

    @property
    def kind(self) -> type:
        return type(self.default)

    @property
    def shown_default(self) -> str:
        if self.none:
            return "none"
        return f"{self.default:.4g}" if self.kind is float else str(self.default)

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def cli_flag(self) -> str:
        return self.flag or self.scenario_flag

    @property
    def scenario_flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def description(self) -> str:
        return f"{self.help}, in {self.unit}" if self.unit else self.help
