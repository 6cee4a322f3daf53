"""The slot rules and the radios that 5G-LENA cannot play, each refused by name."""

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.parts.control import LENA
from harqdvp.system.parameters.parts.rlc import AM, AM_TIMERS
from harqdvp.system.parameters.parts.sharing import OLDEST, PROPORTIONAL_FAIR, ROUND_ROBIN
from harqdvp.system.point import ATTEMPTS, PARAMETERS, POINT_COLUMNS, STANDING_GRANT, Point

DEVICES = "devices"  # the scenario for several UEs and for bytes
_LONGEST_PATTERN = 20
_LONGEST_LEAD = 12  # With more, a HARQ process can expire before its retransmission.
_CHANNELS = ("inh-los", "inh-nlos", "inf-los", "inf-nlos", "awgn")
_LEAST_SPEED_KMH, _HIGHEST_CARRIER_GHZ, _LARGEST_PACKET_BYTES = 1, 7.125, 2000
_MOST_UES, _LEAST_CARRIER_RB = 40, 8
_SHARING = ("ues", "carrier_rb", "ue_order")
# Those that the scenario `devices` plays, or that have a limit here, at an adaptive MCS alone.
_ADAPTIVE = ("stack", "bler_target", "csi_period", "rlc", "reordering_ms", "buffer_bytes")
_IN_ORDER_MS = 10_000  # The longest t-Reordering stands for a wait with no end.
_LARGEST_BUFFER_BYTES = 2**32 - 1
# Those that the scenarios play, that have a limit here, or that the grid has made into snr_db and
# n_rb, as it does the link budget. Columns never change their order.
_CONSIDERED = POINT_COLUMNS[: POINT_COLUMNS.index("bandwidth_mhz") + 1]


def _slot_problems(point: Point) -> dict[str, bool]:
    lead = point.k1 if point.direction == "dl" else point.k2
    kinds, default = set(point.tdd), Point()
    return {
        "access: it has no configured grant": point.access == "configured",
        "numerology: the carrier is in FR1, which has 0 to 2": point.numerology > 2,
        f"tdd: it takes up to {_LONGEST_PATTERN} slots": len(point.tdd) > _LONGEST_PATTERN,
        "tdd: it attaches only with an F, or with both a D and a U": not (
            "F" in kinds or kinds >= {"D", "U"}
        ),
        "k1: its UE cannot answer in the slot of the data, so direction dl needs k1 of 1 or more": (
            point.direction == "dl" and point.k1 == 0
        ),
        f"k1, k2: its HARQ processes allow up to {_LONGEST_LEAD}": lead > _LONGEST_LEAD,
        "sr_period: its UE can ask in every uplink-control slot, which is 1": (
            point.access != "standing" and point.sr_period != default.sr_period
        ),
        "request_lead: its UE needs 2 slots": (
            point.access != "standing" and point.request_lead != default.request_lead
        ),
    }


def _one_ue_problems(point: Point) -> dict[str, bool]:
    is_standing, default = point.scenario in (STANDING_GRANT, "downlink"), Point()
    return {
        f"{name}: that needs the scenario {DEVICES}": getattr(point, name) != getattr(default, name)
        for name in _SHARING
    } | {
        f"mcs: adaptive needs the scenario {DEVICES}": point.is_adaptive,
        "cs_period: its UE sends a sounding signal, which blocks a slot": not point.cs_period,
        "access: requests need the scenario dynamic-grant, with access request-report": (
            is_standing and point.access != "standing"
        ),
        "access: its first grant carries a buffer report, which is request-report": (
            point.access == "request"
        ),
        "direction: dynamic grants are the uplink's": (
            point.scenario == "dynamic-grant" and point.direction == "dl"
        ),
        "grant_period: dynamic grants have none": (
            point.scenario == "dynamic-grant" and point.grant_period > 1
        ),
    }


def _devices_problems(point: Point) -> dict[str, bool]:
    shared = (point.carrier_rb or 0) // point.n_rb * point.n_rb
    is_ours = point.direction == "ul" and point.access == "standing"
    order, owner = (OLDEST, "our uplink's") if is_ours else (ROUND_ROBIN, "its own")
    return {
        f"ues: the scenario {DEVICES} needs that key, or carrier_rb": not point.carrier_rb,
        f"ues: its attach is tested with up to {_MOST_UES}": point.ues > _MOST_UES,
        f"carrier_rb: its attach needs whole allocations of {_LEAST_CARRIER_RB} blocks in all": (
            shared < _LEAST_CARRIER_RB
        ),
        f"cs_period: the scenario {DEVICES} blocks no slot, so give none": bool(point.cs_period),
        "access: its first grant is a whole allocation, which is request": (
            point.access == "request-report"
        ),
        f"grant_period: the scenario {DEVICES} has none": point.grant_period > 1,
        f"ue_order: that of {owner} scheduler is {order}": (
            point.ue_order != order and not point.is_adaptive
        ),
    }


def _adaptive_problems(point: Point) -> dict[str, bool]:
    if not point.is_adaptive:
        return {}
    is_am = point.rlc == AM
    return {
        f"stack: its link adaptation is its own, so give {LENA}": point.stack != LENA,
        "bler_target: it has no outer loop, so give none": bool(point.bler_target),
        "csi_period: it measures only the blocks of data, so give none": bool(point.csi_period),
        "n_rb: its allocations can take the whole carrier, so leave it out": (
            point.n_rb != point.carrier_rb
        ),
        "access: it adapts an uplink only under its own requests, which is request": (
            point.direction == "ul" and point.access != "request"
        ),
        f"ue_order: its schedulers are {ROUND_ROBIN} and {PROPORTIONAL_FAIR}": (
            point.ue_order not in (ROUND_ROBIN, PROPORTIONAL_FAIR)
        ),
        f"reordering_ms: its RLC AM delivers in order, which is {_IN_ORDER_MS}": (
            is_am and point.reordering_ms != _IN_ORDER_MS
        ),
        "reordering_ms: under rlc um a delay ends before any reordering, which is 0": (
            not is_am and point.reordering_ms != 0
        ),
        f"k1, k2: RLC AM uses both directions, so k1 is 1 or more and both up to {_LONGEST_LEAD}": (
            is_am and (point.k1 == 0 or max(point.k1, point.k2) > _LONGEST_LEAD)
        ),
        "rx_antennas: RLC AM's status reports would leave them with no precoder, so give 1": (
            is_am and point.rx_antennas > 1
        ),
        f"buffer_bytes: it takes up to {_LARGEST_BUFFER_BYTES}": (
            (point.buffer_bytes or 0) > _LARGEST_BUFFER_BYTES
        ),
    }


def _radio_problems(point: Point) -> dict[str, bool]:
    default = Point()
    return {
        f"channel: it has {', '.join(_CHANNELS)}": point.channel not in _CHANNELS,
        "antenna_correlation: its antennas stand far apart, which is 0": (
            point.antenna_correlation != 0
        ),
        f"speed_kmh: below {_LEAST_SPEED_KMH} km/h a run would see too few places": (
            point.has_speed and point.speed_kmh < _LEAST_SPEED_KMH
        ),
        "channel_update_ms: with a speed the fading is not redrawn at that period": (
            point.has_speed and point.channel_update_ms != default.channel_update_ms
        ),
        f"carrier_ghz: the carrier is in FR1, which ends at {_HIGHEST_CARRIER_GHZ}": (
            point.carrier_ghz > _HIGHEST_CARRIER_GHZ
        ),
        "mcs_table: it has error curves for qam64 and qam256": (
            point.mcs_table not in ("qam64", "qam256")
        ),
        f"attempts: its scheduler and its receiver are fixed at {ATTEMPTS}": (
            point.attempts != ATTEMPTS
        ),
        f"packet_bytes: its RLC would split a packet of more than {_LARGEST_PACKET_BYTES}": (
            point.packet_bytes > _LARGEST_PACKET_BYTES
        ),
    }


def _unread_problems(point: Point) -> dict[str, bool]:
    """Each parameter becomes a flag of the scenario, which would take it and do nothing."""
    read = {*_CONSIDERED, *_SHARING}
    if point.is_adaptive:
        read |= {*_ADAPTIVE, *(AM_TIMERS if point.rlc == AM else ())}
    return {
        f"{name}: the scenarios play only its default": getattr(point, name) != declared.default
        for name, declared in PARAMETERS.items()
        if name not in read
    }


def require_playable(point: Point) -> None:
    of_scenario = _devices_problems if point.scenario == DEVICES else _one_ue_problems
    kinds = (_unread_problems, _slot_problems, of_scenario, _adaptive_problems, _radio_problems)
    problems = {text: applies for kind in kinds for text, applies in kind(point).items()}
    if problem := next((problem for problem, applies in problems.items() if applies), None):
        key, _, reason = problem.partition(": ")
        raise InputError(f"{key}: 5G-LENA cannot run the point at {point}: {reason}")
