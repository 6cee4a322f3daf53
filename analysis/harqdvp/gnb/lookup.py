"""Looking a setting up: its value in the kind that its key wants, or the stack's default."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from harqdvp.gnb.settings import UNKNOWN, Place, Setting, steps_of, walk
from harqdvp.support.notices import Notice, caution

REQUIRED: Any = object()  # in place of a default
_NUMBER = re.compile(r"(0x[0-9a-f]{1,16})l{0,2}|([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)l{0,2}")
_FLAGS = dict.fromkeys(("true", "yes", "on", "y", "enable"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "n", "disable"), False)
_LARGEST_SHOWN = 9999  # A longer number in the wrong place could be a secret.


class Found(NamedTuple):
    key: str  # in full, where a change would take effect
    value: Any
    place: Place | None  # None for the stack's default
    file: str

    def error(self, problem: str) -> Exception:
        return (self.place or Place(self.file)).error(f"{self.key} {problem}")


def number_in(value: object) -> float | None:
    """
    >>> number_in("12L"), number_in("0xe00"), number_in("00101"), number_in("2.5"), number_in("n78")
    (12, 3584, 101, 2.5, None)
    """
    if isinstance(value, str) and (match := _NUMBER.fullmatch(value.strip().lower()[:100])):
        value = int(match[1], 16) if match[1] else float(match[2])
    if not isinstance(value, int | float) or not math.isfinite(value):
        return None
    return int(value) if value == int(value) else value


class Section:
    """A part of the settings. Where it has several prefixes, the first that has a key counts."""

    def __init__(self, tree: Setting, *prefixes: str, asked: dict[str, Found] | None = None):
        self.tree, self.prefixes = tree, prefixes or ("",)
        self.asked = {} if asked is None else asked  # by each full key that could have set it

    def _keys(self, key: str) -> list[str]:
        return [f"{prefix}.{key}".strip(".") for prefix in self.prefixes]

    def part(self, *keys: str) -> "Section":
        prefixes = [full for key in keys for full in self._keys(key)]
        return Section(self.tree, *prefixes, asked=self.asked)

    def _setting(self, full_key: str) -> Setting | None:
        setting = self.tree
        for step in steps_of(full_key):
            if setting.value is not None and not isinstance(setting.value, dict | list):
                raise setting.place.error(f"expected a group of settings here, for {full_key}")
            if (child := setting.child(step)) is None:
                return None
            setting = child
        return None if setting.value in (None, "") else setting

    def raw(self, key: str) -> Found:
        """With the value as it was parsed, which no output may show."""
        for full in self._keys(key):
            if setting := self._setting(full):
                if again := setting.repeated_at:
                    text = f"{again}: {full} is repeated; that of line {setting.place.line} counts"
                    caution(Notice("ambiguous-input", text))
                return Found(full, setting.value, setting.place, self.tree.place.file)
        return Found(self._keys(key)[-1], None, None, self.tree.place.file)

    def has(self, key: str) -> bool:
        return self.raw(key).place is not None

    def count(self, key: str) -> int:
        """The items of a list."""
        value = self.raw(key).value
        return len(value) if isinstance(value, list) else int(isinstance(value, dict))

    def get(self, key: str, default: Any, wanted: str, convert: Callable[[Any], Any]) -> Found:
        """`convert` gives None for a value that is not as wanted."""
        found = self.raw(key)
        if found.place is None and default is REQUIRED:
            raise found.error("is missing, and the stack has no default for it")
        value = default if found.place is None else convert(found.value)
        if found.place and value is None:
            number = number_in(found.value)
            shown = (
                f", not {number}" if number is not None and abs(number) <= _LARGEST_SHOWN else ""
            )
            hint = "; here it is a placeholder, or a name that is not defined"
            raise found.error(f"must be {wanted}{shown}{hint * (found.value is UNKNOWN)}")
        found = found._replace(value=value)
        self.asked |= dict.fromkeys(self._keys(key), found)
        return found

    def whole(self, key: str, default: Any, low: int, high: int) -> Found:
        wanted = f"a whole number from {low} to {high}"
        return self.get(key, default, wanted, lambda value: _whole(value, low, high))

    def wholes(self, key: str, default: Any, low: int, high: int) -> Found:
        """One, or a list of them."""

        def convert(value: Any) -> list[int | None] | None:
            items = [item.value for item in value] if isinstance(value, list) else [value]
            numbers = [_whole(item, low, high) for item in items]
            return numbers if numbers and None not in numbers else None

        return self.get(key, default, f"whole numbers from {low} to {high}", convert)

    def positive(self, key: str, default: Any, high: float) -> Found:
        def convert(value: Any) -> float | None:
            return number if 0 < (number := number_in(value) or 0) <= high else None

        return self.get(key, default, f"a number above 0, up to {high:g}", convert)

    def number(self, key: str, default: Any, low: float, high: float) -> Found:
        def convert(value: Any) -> float | None:
            number = number_in(value)
            return number if number is not None and low <= number <= high else None

        return self.get(key, default, f"a number from {low:g} to {high:g}", convert)

    def names(self, key: str) -> Found:
        """True if the key is there, even with no value, as a group may be."""
        for full in self._keys(key):
            if setting := self.tree.at(full):
                return Found(full, True, setting.place, self.tree.place.file)
        return Found(self._keys(key)[-1], False, None, self.tree.place.file)

    def one_of(self, key: str, default: Any, allowed: Collection[Any], affix: str = "") -> Found:
        """`affix` may stand before or after a number, as in n78 and 30kHz."""
        by_word: Mapping[Any, Any] = {e.lower() if isinstance(e, str) else e: e for e in allowed}

        def convert(value: Any) -> Any:
            if isinstance(value, str):
                value = value.strip().lower().removeprefix(affix).removesuffix(affix)
            number = number_in(value)
            return by_word.get(value if number is None and isinstance(value, str) else number)

        return self.get(key, default, f"one of {', '.join(map(str, allowed))}", convert)

    def flag(self, key: str, default: bool = False) -> Found:
        def convert(value: Any) -> bool | None:
            number = number_in(value)
            return _FLAGS.get(str(value).lower()) if number is None else bool(number)

        return self.get(key, default, "true or false", convert)


def warn_of_misplaced(tree: Setting, homes: Mapping[str, Sequence[str]]) -> None:
    """`homes` has the groups that a key can be in, for keys that people paste into another."""
    for steps, setting in walk(tree):
        *_, parent, name = "", "", *(step for step in steps if isinstance(step, str))
        if name in homes and parent not in homes[name]:
            text = f"{setting.place}: {name} belongs under {homes[name][0]}, and is not used here"
            caution(Notice("not-used", text))


def _whole(value: object, low: int, high: int) -> int | None:
    number = number_in(value)
    return number if isinstance(number, int) and low <= number <= high else None
