"""The promise and the traffic that a 5QI or a named service fills in, and what that assumes."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from harqdvp.planning.request.keys import MOST_SURVIVED, SOURCES
from harqdvp.planning.request.services import Service, five_qi_of, service_named
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.checks import as_declared
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.cell import ROUNDING

Filled = tuple[dict[str, Any], list[str]]
_USUAL_CORE_MS = 20  # that of the other 5QIs of live uplink streaming, where 5QI 74 has none


def _of_five_qi(number: int, given: Mapping[str, Any]) -> Filled:
    row, assumed = five_qi_of(number), []
    core_ms = row.core_ms or _USUAL_CORE_MS
    values: dict[str, Any] = {"deadline_ms": row.budget_ms - core_ms, "target": row.error_rate}
    if "deadline_ms" not in given:
        assumed.append(
            f"that the core takes {core_ms:g} of 5QI {number}'s {row.budget_ms:g} ms"
            + ", for which TS 23.501 gives no value" * (not row.core_ms)
        )
    if not row.is_delay_critical and "target" not in given:
        assumed.append(
            f"that late packets count towards 5QI {number}'s error rate of {row.error_rate:g}."
            " That is stricter than TS 23.501, which lets 2% be late (--target 0.02)"
        )
    if row.burst_bytes:
        values["packet_bytes"] = row.burst_bytes
    if row.burst_bytes and not set(SOURCES) & set(given):
        values["traffic_period_ms"] = row.budget_ms
        assumed.append(
            f"one burst in each delay budget of {row.budget_ms:g} ms (--traffic-period-ms)"
        )
    return values, assumed


def unavailability(service: Service) -> float:
    """Each late packet past the survival time costs one interval, so this is also their share."""
    return float(1 - Decimal(str(service.availability_percent)) / 100)


def survived_packets(service: Service, interval_ms: float) -> int:
    survival_ms = service.survival_time.ms(interval_ms) if service.survival_time else 0
    return min(int(survival_ms / interval_ms + ROUNDING), MOST_SURVIVED)


def _interval_ms(service: Service, given: Mapping[str, Any]) -> float:
    stated = given.get("traffic_period_ms", service.interval_ms)
    other = next((name for name in SOURCES if name in given and name != "traffic_period_ms"), "")
    if other or not stated:
        raise InputError(
            f"the service {service.name!r} is periodic"
            f"{', and its table has no interval' * (not service.interval_ms)};"
            f" give traffic_period_ms{f' in place of {other}' * bool(other)}"
        )
    return float(as_declared(DECLARED["traffic_period_ms"], stated, for_link=True))


def _of_service(service: Service, given: Mapping[str, Any]) -> Filled:
    if not (service.message_bytes or "packet_bytes" in given):
        raise InputError(f"the service {service.name!r} has no message size; give packet_bytes")
    interval_ms, survival = _interval_ms(service, given), service.survival_time
    values = {
        "packet_bytes": service.message_bytes,
        "traffic_period_ms": interval_ms,
        "deadline_ms": service.latency.ms(interval_ms),
        "survive": survived_packets(service, interval_ms),
        "target": unavailability(service),
    }
    words = {
        "packet_bytes": f"its largest message of {service.message_bytes} bytes",
        "traffic_period_ms": f"a message every {interval_ms:g} ms",
        "deadline_ms": f"its whole latency of {service.latency} for the radio (--extra-delay-ms)",
        "survive": f"a survival time of {survival or 'none'}, as --survive {values['survive']}",
        "target": f"an availability of {service.availability_percent:.10g}%, as the target",
    }
    taken = [text for name, text in words.items() if name not in given]
    return values, [f"of {service.name} ({service.clause}): {'; '.join(taken)}"] * bool(taken)


def from_service(given: Mapping[str, Any]) -> Filled:
    """Beside a service, a 5QI only selects a known gNB's bearer."""
    five_qi, name = given.get("five_qi"), given.get("service")
    of_five_qi: Filled = ({}, []) if five_qi is None else _of_five_qi(five_qi, given)
    return of_five_qi if name is None else _of_service(service_named(name), given)
