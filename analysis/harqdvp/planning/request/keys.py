"""The keywords of `plan`, apart from its code, which is slow to import."""

from collections.abc import Mapping
from typing import Any

from harqdvp.system.parameters.parts import DECLARED

MOST = "most"  # in place of a distance or of the UEs, to find the longest or the most
MOST_SURVIVED = 10
SIDE_ANSWERS_DOWN_TO = 1e-4  # Under this target, they are given only if asked for.
BOTH = "both"  # in place of a direction, for a round trip
SOURCE_KEYS = ("jitter_ms", "per_second", "mbps", "fps", "trace")
# Each of these makes a kind of traffic.
SOURCES = ("traffic_period_ms", "arrival_prob", "per_second", "mbps", "trace", "full_buffer")
# These mean nothing in the other direction, or are meant for the uplink where both are asked about.
ONE_WAY_KEYS = {
    "ul": (
        *("access", "sr_period", "request_lead", "first_grant_bytes", "grant_period"),
        *("control_rb", "target_snr"),
    ),
    "dl": ("nack_to_ack", "acks_per_slot"),
}
# The parameters that no link has, less those that `plan` finds or checks by itself.
RADIO_KEYS = tuple(
    name
    for name, declared in DECLARED.items()
    if not declared.in_link and name not in ("snr_db", "n_rb", "mcs", "packet_bytes", "scenario")
)


def for_direction(values: Mapping[str, Any], direction: str) -> dict[str, Any]:
    other = ONE_WAY_KEYS["dl" if direction == "ul" else "ul"]
    return {name: value for name, value in values.items() if name not in other}
