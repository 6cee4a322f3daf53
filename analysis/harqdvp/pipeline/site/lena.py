"""A site's direction as 5G-LENA can play it. All else is refused by name."""

from harqdvp.pipeline.site.points import Direction
from harqdvp.planning.request.services import five_qis
from harqdvp.planning.site.site import SiteFlow
from harqdvp.simulators.lena.limits import DEVICES, require_playable
from harqdvp.simulators.lena.site import LARGEST_SDU_BYTES
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.parts.sharing import PROPORTIONAL_FAIR, QOS
from harqdvp.system.point import Point

_UNKNOWN_TO_IT = 10  # of the standardized 5QIs


def five_qi_for(flow: SiteFlow) -> int | None:
    """5G-LENA takes a priority from a 5QI, which may be delay-critical only if the flow is."""
    own = five_qis().get(flow.stated.get("five_qi", 0))
    if own and own.priority == flow.priority and flow.stated["five_qi"] != _UNKNOWN_TO_IT:
        return int(flow.stated["five_qi"])
    rows = {} if own and own.is_delay_critical else five_qis()
    fitting = (
        n for n, row in rows.items() if row.priority == flow.priority and not row.is_delay_critical
    )
    return next((number for number in fitting if number != _UNKNOWN_TO_IT), None)


def _problems(flow: SiteFlow, others: list[SiteFlow]) -> dict[str, bool]:
    point, first = flow.question.point, others[0].question.point
    priorities = sorted({row.priority for row in five_qis().values() if not row.is_delay_critical})
    return {
        "its UE shares an uplink grant equally among its flows, so give a group one flow"
        " in a direction": sum(each.group == flow.group for each in others) > 1,
        "the scenario has no full buffer; give a video or a Poisson load": flow.is_full_buffer,
        "it sizes each allocation itself, so leave n_rb, mcs and block_bytes out": bool(
            {"n_rb", "block_bytes"} & set(flow.stated) or flow.fixed_mcs is not None
        ),
        "its UE has the same power in any allocation, so give an uplink's snr_db": bool(
            point.distance_m and flow.direction == "ul"
        ),
        "all of its UEs have one speed": point.speed_kmh != first.speed_kmh,
        "all of its UEs have one access": (point.access, point.grant_period)
        != (first.access, first.grant_period),
        "it takes the priority from a 5QI, so give the 5QI's own, or with none one of"
        f" {', '.join(map(str, priorities))}": five_qi_for(flow) is None,
    }


def lena_point(direction: Direction) -> Point:
    """What the scenario is told beside the site's own files."""
    cell, flows = direction.cell, [each.flow for each in direction.cell.flows]
    for flow in flows:
        if problem := next((text for text, holds in _problems(flow, flows).items() if holds), None):
            raise direction.site.file.error(flow.keys, f"5G-LENA cannot run the flow: {problem}")
    point = cell.question.point._replace(
        scenario=DEVICES,
        snr_db=max(max(each.snrs_db) for each in cell.flows),
        packet_bytes=LARGEST_SDU_BYTES,
        queue_size=Point().queue_size,
        buffer_bytes=0,
        traffic_period_ms=0.0,
        traffic_offset=Point().traffic_offset,
        arrival_prob=Point().arrival_prob,
        max_mcs=flows[0].question.point.max_mcs
        if "max_mcs" in flows[0].stated
        else Point().max_mcs,
    )
    try:  # Its QoS scheduler has the limits of its proportional-fair one.
        require_playable(
            point._replace(ue_order=PROPORTIONAL_FAIR) if point.ue_order == QOS else point
        )
    except InputError as error:
        key, reason = str(error).partition(": ")[0], str(error).rpartition(": ")[2]
        reason += f", and {QOS}" * (key == "ue_order")
        raise direction.site.file.error(
            ("cell", key), f"5G-LENA cannot run the site: {reason}"
        ) from None
    return point
