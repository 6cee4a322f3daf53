"""The slot rules that 5G-LENA cannot play, each refused by name."""

from harqdvp.support.errors import InputError
from harqdvp.system.point import STANDING_GRANT, Point

_LONGEST_PATTERN = 20
_LONGEST_LEAD = 12  # With more, a HARQ process can expire before its retransmission.


def _problem(point: Point) -> str | None:
    is_standing = point.scenario in (STANDING_GRANT, "downlink")
    lead = point.k1 if point.direction == "dl" else point.k2
    kinds, default = set(point.tdd), Point()
    problems = {
        "numerology: the carrier is in FR1, which has 0 to 2": point.numerology > 2,
        f"tdd: it takes up to {_LONGEST_PATTERN} slots": len(point.tdd) > _LONGEST_PATTERN,
        "tdd: it attaches only with an F, or with both a D and a U": not (
            "F" in kinds or kinds >= {"D", "U"}
        ),
        "k1: its UE cannot answer in the slot of the data, so direction dl needs k1 of 1 or more": (
            point.direction == "dl" and point.k1 == 0
        ),
        f"k1, k2: its HARQ processes allow up to {_LONGEST_LEAD}": lead > _LONGEST_LEAD,
        "access: requests need the scenario dynamic-grant, with access request-report": (
            is_standing and point.access != "standing"
        ),
        "access: its first grant carries a buffer report, which is request-report": (
            point.access == "request"
        ),
        "sr_period: its UE can ask in every uplink-control slot, which is 1": (
            point.access != "standing" and point.sr_period != default.sr_period
        ),
        "request_lead: its UE needs 2 slots": (
            point.access != "standing" and point.request_lead != default.request_lead
        ),
        "direction: dynamic grants are the uplink's": (
            point.scenario == "dynamic-grant" and point.direction == "dl"
        ),
        "grant_period: dynamic grants have none": (
            point.scenario == "dynamic-grant" and point.grant_period > 1
        ),
    }
    for name in ("rx_antennas", "speed_kmh", "carrier_ghz", "mcs_table", "attempts"):
        problems[f"{name}: it plays only the default"] = getattr(point, name) != getattr(
            default, name
        )
    return next((problem for problem, applies in problems.items() if applies), None)


def require_playable(point: Point) -> None:
    if problem := _problem(point):
        key, _, reason = problem.partition(": ")
        raise InputError(f"{key}: 5G-LENA cannot run the point at {point}: {reason}")
