"""The delay-critical 5QIs of 3GPP TS 23.501 V18.9.0, Table 5.7.4-1."""

from typing import NamedTuple

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.checks import is_number


class Service(NamedTuple):
    budget_ms: float
    core_ms: float  # the core network's share of the budget
    error_rate: float  # a late packet counts as lost
    burst_bytes: int


SERVICES = {
    82: Service(10, 1, 1e-4, 255),
    83: Service(10, 1, 1e-4, 1354),
    84: Service(30, 5, 1e-5, 1354),
    85: Service(5, 2, 1e-5, 255),
    86: Service(5, 2, 1e-4, 1354),
    87: Service(5, 1, 1e-3, 500),
    88: Service(10, 1, 1e-3, 1125),
    89: Service(15, 1, 1e-4, 17_000),
    90: Service(20, 1, 1e-4, 63_000),
}


def service(five_qi: int) -> Service:
    if not is_number(five_qi) or five_qi not in SERVICES:
        known = ", ".join(map(str, SERVICES))
        raise InputError(f"5QI {five_qi!r} is unknown; the delay-critical ones are {known}")
    return SERVICES[five_qi]
