"""From a site's file to its flows. Each is checked as `plan` would check it for one link."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from harqdvp.planning.request.keys import SOURCES, for_direction
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.services import five_qi_of
from harqdvp.planning.request.traffic import require_one_source
from harqdvp.planning.request.values import USUAL_COMBINING
from harqdvp.planning.site import values as read
from harqdvp.planning.site.file import Keys, SiteError, SiteFile
from harqdvp.planning.site.site import USUAL_SPEED_KMH, Group, Site, SiteFlow
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice
from harqdvp.system.parameters.known_cell import AnyCell, cell_values, stated_slot_ms
from harqdvp.system.parameters.parts.radio import ADAPTIVE
from harqdvp.system.parameters.parts.sharing import MOST_UES, PRIORITY
from harqdvp.system.phy import mcs as mcs_rules
from harqdvp.system.phy.link_budget import BUDGET_KEYS, NEAREST_M
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.point import Point

_USUAL: dict[str, Any] = {
    "channel": Point().channel,
    "combining": USUAL_COMBINING,
    "mcs_rule": mcs_rules.STANDARD,
}
_NO_PROMISE = {
    "deadline_ms": 200.0,
    "target": 0.5,
}  # Its delays are still counted up to some limit.
_PROMISE_KEYS = {"deadline_ms", "target", "survive", "five_qi", "service"}
_NO_SOURCE = (
    "the flow has no traffic; give packet_bytes with traffic_period_ms, per_second or arrival_prob,"
    " or mbps with fps, or trace, full_buffer or service"
)


@dataclass(frozen=True)
class _Section:
    keys: Keys
    values: dict[str, Any]


def _blamed(file: SiteFile, sections: list[_Section], error: InputError) -> SiteError:
    """At the first key that the message names and the file has, or else at the flow."""
    message = str(error)
    words = message.replace("the deadline", "deadline_ms").replace("5QI", "5qi", 1)
    for word in re.findall(r"\w+", words):
        for each in reversed(sections):
            if word in each.values:
                return file.error((*each.keys, word), message.removeprefix(f"{word}: "))
    return file.error(sections[-1].keys, message)


def _require_traffic(stated: Mapping[str, Any]) -> None:
    require_one_source(stated)
    has_sizes = "five_qi" in stated and five_qi_of(stated["five_qi"]).burst_bytes
    if not (has_sizes or "service" in stated):
        if not any(map(stated.get, SOURCES)):
            raise InputError(_NO_SOURCE)
        if not any(map(stated.get, ("packet_bytes", "mbps", "trace", "full_buffer"))):
            raise InputError("the flow's packets have no size; give packet_bytes")
    if stated.get("full_buffer") and (
        promise := {"deadline_ms", "target", "survive"} & set(stated)
    ):
        raise InputError(f"{min(promise)} does not go with full_buffer, which makes no promise")


def _flow(group: str, name: str, stated: dict[str, Any], others: Mapping[str, Any]) -> SiteFlow:
    """`others` has the keywords of `plan` that follow from the rest of the site."""
    _require_traffic(stated)
    has_promise = bool(_PROMISE_KEYS & set(stated)) and not stated.get("full_buffer")
    mcs, n_rb = stated.get("mcs"), stated.get("n_rb")
    is_fixed = n_rb is not None and mcs != ADAPTIVE
    left_out = ("priority", "full_buffer", *["block_bytes"] * (not is_fixed))
    given = _USUAL | dict(others) | {n: v for n, v in stated.items() if n not in left_out}
    given |= ({} if has_promise else _NO_PROMISE) | ({} if is_fixed else {"mcs": ADAPTIVE})
    if "distance_m" in given:
        given["distance_m"] = max(*given["distance_m"], NEAREST_M)
    if stated.get("full_buffer"):
        given["arrival_prob"] = Point().arrival_prob
        if is_fixed and mcs is None:
            raise InputError(
                "n_rb needs an mcs for a full buffer, which has no packet to size it by"
            )
    request = Request.of(given)
    if is_fixed and mcs is None:
        size = (request.question.source or request.question.point).packet_bytes
        mcs = mcs_rules.mcs_for(
            n_rb or 0, stated.get("block_bytes") or size, *request.changed({"mcs": 0}).carrying[1:]
        )
        request = request.changed({"mcs": mcs})
    question = request.at(request.most_blocks)
    allocated_blocks(question.point, question.link)
    if isinstance(mcs, int):
        mcs_rules.scheme_of(mcs, question.point.mcs_table)
    return SiteFlow(
        group, name, stated, request, question, mcs if isinstance(mcs, int) else None, has_promise
    )


def _cell(file: SiteFile, typed: Any) -> tuple[AnyCell, float, dict[str, list[_Section]]]:
    """The known cell, the slot's length, and each direction's sections."""
    cell = read.section(file, ("cell",), typed or {}, read.CELL_KEYS)
    known = read.known_cell(file, cell)
    frame: dict[str, Any] = {name: cell[name] for name in ("numerology", "slot_ms") if name in cell}
    slot_ms = stated_slot_ms(read.values_in(file, ("cell",), frame, 1.0))
    slot_ms = slot_ms or stated_slot_ms(cell_values(known, {})) or 1.0
    plain = {n: v for n, v in cell.items() if n not in (*read.KNOWN_CELL_KEYS, *read.DIRECTIONS)}
    values, sections = read.values_in(file, ("cell",), plain, slot_ms), {}
    for way in read.DIRECTIONS:
        own = read.section(file, keys := ("cell", way), cell.get(way) or {}, read.DIRECTION_KEYS)
        sections[way] = [
            _Section(("cell",), for_direction(values, way)),
            _Section(keys, read.values_in(file, keys, own, slot_ms)),
        ]
    return known, slot_ms, sections


def _groups(
    file: SiteFile, typed: Any, slot_ms: float
) -> Iterator[tuple[_Section, list[_Section]]]:
    """Each group, and its flows."""
    for name, data in read.named(file, ("devices",), typed, "group", read.MOST_GROUPS).items():
        group, flows = read.section(file, keys := ("devices", name), data, read.GROUP_KEYS), []
        named = read.named(
            file, (*keys, "flows"), group.pop("flows", None), "flow", read.MOST_FLOWS
        )
        for flow_name, flow_data in named.items():
            flow = read.section(file, own := (*keys, "flows", flow_name), flow_data, read.FLOW_KEYS)
            flows.append(_Section(own, read.values_in(file, own, flow, slot_ms)))
            if "direction" not in flow:
                raise file.error(own, "give the flow's direction, ul or dl")
        if "count" not in group:
            raise file.error(keys, "give the group's number of UEs, as count")
        if ("distance_m" in group) == ("snr_db" in group):
            raise file.error(keys, "give the group either a distance_m or an snr_db")
        yield _Section(keys, read.values_in(file, keys, group, slot_ms)), flows


def _stated(sections: list[_Section], has_distances: bool) -> dict[str, Any]:
    *of_cell, group, flow = (each.values for each in sections)
    own = for_direction(group, flow["direction"])
    if flow["direction"] == "dl":  # A group's power is that of its UEs.
        own.pop("tx_power_dbm", None)
    cell = of_cell[0] | of_cell[1]
    if has_distances and "snr_db" in group:
        cell = {name: value for name, value in cell.items() if name not in BUDGET_KEYS}
    stated = {
        "five_qi" if n == "5qi" else n: v for n, v in (cell | own | flow).items() if n != "count"
    }
    is_unsaid = (None, False)  # where that is the default
    return {
        n: v
        for n, v in stated.items()
        if n not in ("speed_kmh", "full_buffer") or not any(v is each for each in is_unsaid)
    }


def _kept(notices: list[list[Notice]]) -> list[Notice]:
    """From those of each flow. A key that some flows use is not unused."""
    unused = [{n.text.split()[0] for n in each if n.code == "not-used"} for each in notices]
    by_all = set.intersection(*unused)
    found = (n for each in notices for n in each)
    return [n for n in found if n.code != "not-used" or n.text.split()[0] in by_all]


def site_of(file: SiteFile) -> Site:
    notices, of_flows = list[Notice](), list[list[Notice]]()
    with our_warnings(notices.append):
        top = read.section(file, (), file.data, ("devices", "cell"))
        known, slot_ms, cell = _cell(file, top.get("cell"))
        typed = list(_groups(file, top.get("devices"), slot_ms))
    for total, most, what in (
        (sum(len(flows) for _, flows in typed), read.MOST_FLOWS, "flows"),
        (sum(group.values["count"] for group, _ in typed), MOST_UES, "UEs"),
    ):
        if total > most:
            raise file.error(("devices",), f"a site can have up to {most} {what}, and not {total}")
    has_distances = any("distance_m" in group.values for group, _ in typed)
    of_cell = cell["ul"][0].values
    moves = any(
        (of_cell | group.values).get("speed_kmh") is not None
        for group, _ in typed
        if group.values["count"]
    )
    others: dict[str, Any] = {"cell": known} if known else {"ue_order": PRIORITY}
    others |= {"speed_kmh": USUAL_SPEED_KMH} if moves else {}
    groups = []
    for group, flows in typed:
        checked = []
        for flow in flows:
            way, sections = flow.values["direction"], [*cell[flow.values["direction"]], group, flow]
            ues = sum(
                g.values["count"]
                for g, own in typed
                if any(f.values["direction"] == way for f in own)
            )
            of_flows.append([])
            try:
                with our_warnings(of_flows[-1].append):
                    stated = _stated(sections, has_distances)
                    checked.append(
                        _flow(flow.keys[1], flow.keys[3], stated, others | {"ues": ues or 1})
                    )
            except InputError as error:
                raise _blamed(file, sections, error) from None
        has_speed = not moves or "speed_kmh" in checked[0].stated
        groups.append(
            Group(
                group.keys[1],
                group.values["count"],
                group.values.get("distance_m"),
                has_speed,
                checked,
            )
        )
    return Site(file, groups, list(dict.fromkeys([*notices, *_kept(of_flows)])))
