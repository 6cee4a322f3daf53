"""What is known of a cell: each value with its origin, and what the models leave out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harqdvp.gnb.lookup import Found, Section, number_in
from harqdvp.gnb.settings import Place
from harqdvp.system.parameters.parts import DECLARED

READ, DEFAULT, ASSUMED = "read", "default", "assumed"
DIRECTIONS = ("ul", "dl")


class Fact(NamedTuple):
    value: Any
    origin: str  # READ from the file, the stack's DEFAULT, or ASSUMED by us
    settings: tuple[Found, ...] = ()  # those that it follows from
    why: str = ""


class Unmodelled(NamedTuple):
    key: str
    place: Place | None  # None for the stack's default
    effect: str


@dataclass
class Facts:
    """What a stack's rules find, by direction and grid key."""

    by_direction: dict[str, dict[str, Fact]] = field(default_factory=lambda: {"ul": {}, "dl": {}})
    unmodelled: list[Unmodelled] = field(default_factory=list)

    def _put(self, name: str, fact: Fact, only: str | None) -> None:
        for direction in [only] if only else DIRECTIONS:
            self.by_direction[direction][name] = fact

    def add(
        self, name: str, value: Any, *settings: Found, why: str = "", only: str | None = None
    ) -> None:
        origin = READ if any(each.place for each in settings) else DEFAULT
        self._put(name, Fact(value, origin, settings, why), only)

    def take(self, name: str, setting: Found, only: str | None = None) -> None:
        self.add(name, setting.value, setting, only=only)

    def assume(
        self, name: str, value: Any, *settings: Found, why: str, only: str | None = None
    ) -> None:
        self._put(name, Fact(value, ASSUMED, settings, why), only)

    def add_count(self, name: str, count: int, *settings: Found, only: str | None = None) -> None:
        """A count past the models' range becomes the most that they take."""
        most = next(n for n in range(count, 0, -1) if DECLARED[name].allowed.holds(n))
        if most == count:
            self.add(name, count, *settings, only=only)
        else:
            why = f"the file gives {count}, and the models take {most} at most"
            self.assume(name, most, *settings, why=why, only=only)

    def leave_out(self, section: Section, key: str, effect: str, unless: float | None = 0) -> None:
        """Name the setting, if the file has it with another value than `unless`."""
        found = section.raw(key)
        is_off = str(found.value).lower() == "false" or found.value in ([], {})
        is_usual = unless is not None and number_in(found.value) == unless
        if found.place and not is_off and not is_usual:
            self.unmodelled.append(Unmodelled(found.key, found.place, effect))

    def values(self, direction: str) -> dict[str, Any]:
        facts = self.by_direction[direction]
        return {name: fact.value for name, fact in facts.items() if fact.value is not None}
