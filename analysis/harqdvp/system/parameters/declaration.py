"""What a parameter's declaration says. The declarations themselves are in parts/."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar, dataclass_transform


class Range(NamedTuple):
    text: str  # completes "must be ..."
    holds: Callable[[Any], object]


def between(low: float, high: float) -> Range:
    return Range(f"from {low:.7g} to {high:.7g}", lambda value: low <= value <= high)


def one_of(options: Collection[Any]) -> Range:
    return Range(f"one of {', '.join(map(str, options))}", lambda value: value in options)


def plain_word(text: str) -> str:
    return re.sub(r"[\s_]+", "-", text.strip().lower())


def spelt(others: Mapping[str, str]) -> Callable[[str], str]:
    """For a parameter whose values have other names too."""
    return lambda text: others.get(plain_word(text), plain_word(text))


@dataclass(kw_only=True)
class Parameter:
    """All that is said of one parameter. Its name is that of its attribute in a part."""

    default: Any
    # Its place in a Point, or None if only a Link has it. Seeds and folders rest on the order.
    column: int | None
    in_link: bool = True  # False if it only shapes the error rates
    allowed: Range
    in_models: Range | None = None  # a wider range, for a Link
    measured: Range | None = None  # a wider range, for data that the user brings
    label: str  # of an axis
    unit: str = ""
    short: str  # for titles and legends, with {} for the value
    help: str
    flag: str = ""  # if it is not the name with dashes
    metavar: str = ""  # for its value in --help, if neither the unit nor the type says enough
    aliases: tuple[str, ...] = ()  # other headers in the user's tables
    tidy: Callable[[str], str] = plain_word  # from what people type to its one spelling
    # If the default stands for no value: the words for that. A Link then has None, and a Point
    # the default, as its columns hold no None.
    none: str = ""
    can_be_off: bool = False  # a Link also takes None, though the default is a value
    words: Mapping[str, int] = field(default_factory=dict)  # that stand for values out of range
    name: str = ""

    def __set_name__(self, part: type, name: str) -> None:
        self.name = name

    def __get__(self, link: object, part: type) -> "Parameter":
        if link is not None:
            raise AttributeError(f"a link has no {self.name}")
        return self

    @property
    def kind(self) -> type:
        return type(self.default)

    @property
    def link_default(self) -> Any:
        return None if self.none else self.default

    @property
    def takes_none(self) -> bool:
        return self.can_be_off or bool(self.none)

    def as_typed(self, value: Any) -> Any:
        """A Point's value as a flag or a key gives it."""
        if (self.can_be_off and value == 0) or (self.none and value == self.default):
            return "none"
        return next((word for word, meant in self.words.items() if meant == value), value)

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
    def placeholder(self) -> str:
        by_type = {int: "N", float: "NUMBER", str: "NAME"}[self.kind]
        return self.metavar or self.unit.upper() or by_type

    @property
    def scenario_flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def description(self) -> str:
        """The unit closes the first sentence, which says what the value is."""
        first, stop, rest = self.help.partition(". ")
        return f"{first}, in {self.unit}{stop}{rest}" if self.unit else self.help


def declared(*, default: Any, **declaration: Any) -> Any:
    """A Parameter that a type checker takes for its value."""
    return Parameter(default=default, **declaration)


PartClass = TypeVar("PartClass", bound=type)


@dataclass_transform(kw_only_default=True, field_specifiers=(declared,))
def part(cls: PartClass) -> PartClass:
    """Tells a type checker that the class's declarations become the fields of a Link."""
    return cls
