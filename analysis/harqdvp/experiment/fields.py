"""The value types of an experiment, each with a message that says what is allowed."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from harqdvp.support.number_text import parse_number, parse_whole
from harqdvp.support.quantities import parse_quantity
from harqdvp.system.parameters import declaration as parameter
from harqdvp.system.parameters.parts.cell import UNBLOCKED
from harqdvp.system.parameters.spelling import parse_value

_NAME = re.compile(r"[^\W_][\w .+-]{0,59}(?<![ .])")


class Section(BaseModel):
    """A mapping whose keys may be in any letter case, and must all be known."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise ValueError(f"expected keys and values; allowed: {', '.join(cls.model_fields)}")
        cleaned = {str(key).strip().lower(): value for key, value in data.items()}
        for key in cleaned:
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key, cls.model_fields, n=1)
                hint = f" (did you mean {close[0]}?)" if close else ""
                raise ValueError(
                    f"unknown key {key!r}{hint}; allowed: {', '.join(cls.model_fields)}"
                )
        return cleaned


def _checked(value: Any, allowed: str, holds: Callable[[Any], object]) -> Any:
    if not holds(value):
        shown = f"{value:g}" if isinstance(value, float) else repr(value)[:80]
        raise ValueError(f"must be {allowed}, not {shown}")
    return value


def must_be(allowed: str, holds: Callable[[Any], object]) -> AfterValidator:
    return AfterValidator(lambda value: _checked(value, allowed, holds))


def between(low: float, high: float) -> AfterValidator:
    return must_be(*parameter.between(low, high))


def one_of(options: Collection[Any]) -> AfterValidator:
    return must_be(*parameter.one_of(options))


def _as_text(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError("expected text")
    try:  # JSON, and YAML's escapes, write an emoji as two halves.
        text = str(value).encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeDecodeError:
        raise ValueError("the text has half of an escaped character") from None
    return unicodedata.normalize("NFC", text).strip()


LONGEST_LABEL = 120


def _is_one_line(text: str) -> bool:
    return len(text) <= LONGEST_LABEL and not {"Cc", "Zl", "Zp"} & set(
        map(unicodedata.category, text)
    )


def _as_list(value: Any) -> Any:
    if value == []:
        raise ValueError("the list is empty")
    return value if isinstance(value, list | tuple) else [value]


def _as_words(value: Any) -> Any:
    return _as_list(value.split(",") if isinstance(value, str) else value)


def _without_repeats(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


NAME_RULE = "up to 60 letters, digits, spaces or . _ + -, starting with a letter or digit"

Item = TypeVar("Item")
OneOrMore = Annotated[list[Item], BeforeValidator(_as_list)]
Values = Annotated[list[Item], BeforeValidator(_as_list), AfterValidator(_without_repeats)]
Words = Annotated[list[Item], BeforeValidator(_as_words), AfterValidator(_without_repeats)]

Number = Annotated[float, BeforeValidator(parse_number)]
Whole = Annotated[int, BeforeValidator(parse_whole)]
Text = Annotated[str, BeforeValidator(_as_text)]
Word = Annotated[Text, AfterValidator(str.lower)]
Label = Annotated[Text, must_be(f"one line of up to {LONGEST_LABEL} characters", _is_one_line)]
Name = Annotated[Text, must_be(NAME_RULE, is_name)]
Fraction = Annotated[Number, must_be("above 0 and below 1", lambda value: 0 < value < 1)]

FeedbackSlots = Annotated[Number, between(0, 160)]
Milliseconds = Annotated[float, BeforeValidator(lambda value: parse_quantity(value, "ms"))]
Deadline = Annotated[
    Milliseconds, must_be("above 0 and at most 1000", lambda value: 0 < value <= 1000)
]
Packets = Annotated[Whole, between(100, 1e12)]


def values_of(declared: parameter.Parameter, allowed: parameter.Range) -> Any:
    """The type of one value of this parameter, or a list of them."""

    def read(value: Any) -> Any:
        if declared.none and (value in (None, declared.default) or str(value).lower() == "none"):
            return declared.default
        if declared.can_be_off and str(value).lower() == "none":
            return declared.kind(UNBLOCKED)
        value = parse_value(declared, _as_text(value) if declared.kind is str else value)
        return declared.words[value] if value in declared.words else _checked(value, *allowed)

    return Values[Annotated[Any, BeforeValidator(read)]]


def key(default: Any, description: str) -> Any:
    """A key of a section. `...` as its default makes it required."""
    return Field(default, description=description)
