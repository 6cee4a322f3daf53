"""What is known of a cell: each value with its origin, and what the models leave out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harqdvp.gnb.lookup import Found, Section, number_in
from harqdvp.gnb.settings import Place
from harqdvp.system.mac.stack_limits import Limits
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
    limits: Limits | None = None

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

    def add_within(
        self,
        name: str,
        value: float,
        bounds: tuple[float, float],
        *settings: Found,
        only: str | None = None,
    ) -> None:
        """A value past the models' bounds becomes the nearest that they take."""
        if (nearest := min(max(value, bounds[0]), bounds[1])) == value:
            self.add(name, value, *settings, only=only)
        else:
            side = "most" if nearest < value else "least"
            why = f"the file gives {value:g}, and the models take {nearest:g} at {side}"
            self.assume(name, nearest, *settings, why=why, only=only)

    def add_following(
        self, limits: Limits, sources: Callable[[str], Mapping[str, Sequence[Found]]]
    ) -> None:
        """After the rest. `sources` gives a direction's values to add, with their settings."""
        self.limits = limits
        for direction in DIRECTIONS:
            found = limits.following(self.values(direction) | {"direction": direction})
            for name, settings in sources(direction).items():
                if found.get(name) is not None:
                    self.add(name, found[name], *settings, only=direction)

    def explain(
        self, name: str, why: str, only: str | None = None, is_assumed: bool = False
    ) -> None:
        """Add a reason to a value that is there."""
        for direction in [only] if only else DIRECTIONS:
            if fact := self.by_direction[direction].get(name):
                origin = ASSUMED if is_assumed else fact.origin
                reasons = "; ".join(filter(None, (fact.why, why)))
                self._put(name, fact._replace(origin=origin, why=reasons), direction)

    def settings_of(self, *names: str, direction: str = "ul") -> list[Found]:
        """Those that the file has."""
        facts = self.by_direction[direction]
        return [s for name in names if name in facts for s in facts[name].settings if s.place]

    def name_unmodelled(self, setting: Found, effect: str) -> None:
        self.unmodelled.append(Unmodelled(setting.key, setting.place, effect))

    def leave_out(self, section: Section, key: str, effect: str, unless: float | None = 0) -> None:
        """Name the setting, if the file has it with another value than `unless`."""
        found = section.raw(key)
        is_off = str(found.value).lower() == "false" or found.value in ([], {})
        is_usual = unless is not None and number_in(found.value) == unless
        if found.place and not is_off and not is_usual:
            self.name_unmodelled(found, effect)

    def values(self, direction: str) -> dict[str, Any]:
        facts = self.by_direction[direction]
        return {name: fact.value for name, fact in facts.items() if fact.value is not None}
