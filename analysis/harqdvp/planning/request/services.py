"""3GPP's tables of 5QIs and of factory services. resources/README.md says how they were read."""

import csv
import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from harqdvp.support import shipped
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.checks import is_number, require

FIVE_QI_CLAUSE = "TS 23.501, Table 5.7.4-1"
_DELAY_CRITICAL = "Delay-critical GBR"


class FiveQi(NamedTuple):
    resource_type: str
    priority: int
    budget_ms: float
    core_ms: float | None  # the core network's share of the budget
    error_rate: float
    burst_bytes: int | None

    @property
    def is_delay_critical(self) -> bool:
        """Only then does a late packet count as lost."""
        return self.resource_type == _DELAY_CRITICAL


class Duration(NamedTuple):
    amount: float
    is_in_intervals: bool  # of the service's messages, or else in ms

    def ms(self, interval_ms: float) -> float:
        return self.amount * (interval_ms if self.is_in_intervals else 1)

    def __str__(self) -> str:
        unit = f"interval{'s' * (self.amount > 1)}" if self.is_in_intervals else "ms"
        return f"{self.amount:g} {unit}"


class Service(NamedTuple):
    """Of a range, it has the largest message, the shortest interval and the lowest availability."""

    name: str
    clause: str
    message_bytes: int | None
    interval_ms: float | None
    latency: Duration
    survival_time: Duration | None
    availability_percent: float


def _rows(name: str) -> Iterator[dict[str, str]]:
    return csv.DictReader((shipped.ROOT / "resources" / name).read_text("utf-8").splitlines())


def _duration(text: str) -> Duration:
    amount, unit, _ = text.partition("interval")
    return Duration(float(amount or 1), bool(unit))


@cache
def five_qis() -> dict[int, FiveQi]:
    return {
        int(row["qi"]): FiveQi(
            row["resource_type"],
            int(row["priority"]),
            float(row["budget_ms"]),
            float(row["core_delay_ms"]) if row["core_delay_ms"] else None,
            float(row["error_rate"]),
            int(row["burst_bytes"]) if row["burst_bytes"] else None,
        )
        for row in _rows("5qi.csv")
    }


@cache
def services() -> list[Service]:
    return [
        Service(
            row["use_case"],
            f"TS 22.104, {row['clause']}",
            int(row["message_bytes_max"] or 0) or None,
            float(row["interval_ms_min"] or row["interval_ms_max"] or 0) or None,
            _duration(row["latency"]),
            _duration(row["survival"]) if row["survival"] else None,
            float(row["availability_min_percent"]),
        )
        for row in _rows("services.csv")
    ]


def five_qi_of(number: int) -> FiveQi:
    if not is_number(number) or number not in five_qis():
        known = ", ".join(map(str, five_qis()))
        raise InputError(f"5QI {number!r} is unknown; the standardized ones are {known}")
    return five_qis()[number]


def service_named(name: str) -> Service:
    """
    >>> service_named("Fast-robot_control").clause
    'TS 22.104, A.2.2.3'
    """
    require(isinstance(name, str), "service", "a name", name)
    known = {each.name.lower(): each for each in services()}
    if (plain := re.sub(r"[\s_-]+", " ", name).strip().lower()) in known:
        return known[plain]
    close = [each for each in known if plain in each] or get_close_matches(plain, known)
    hint = f" (did you mean {known[close[0]].name!r}?)" if close else ""
    raise InputError(f"the service {name!r} is unknown{hint}; `harqdvp services` lists them")
