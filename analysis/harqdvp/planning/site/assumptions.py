"""What a site's answer rests on, in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from harqdvp.planning.site.cells import PlayedFlow, SiteCell
from harqdvp.planning.site.site import USUAL_PRIORITY, USUAL_SPEED_KMH, Group, Site
from harqdvp.system.link_words import (
    DIRECTION_WORDS,
    blocked_slot_in_words,
    timing_in_words,
    with_keys,
)
from harqdvp.system.mac.configured_grants import configured_rb
from harqdvp.system.mac.mac_words import adaptation_in_words, listed, mac_in_words, rlc_in_words
from harqdvp.system.mac.scheduler_words import access_in_words
from harqdvp.system.parameters.parts.radio import AWGN
from harqdvp.system.phy.link_budget import path_loss_model

_IDEAL = (
    "ideal pre-scheduling: the gNB knows of each packet at once, which it can only for predictable"
    " traffic (access)"
)


def _by_whom(texts: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Each text once, with those that it holds for unless that is all."""
    holders = defaultdict(list)
    for holder, own in texts.items():
        for text in dict.fromkeys(own):
            holders[text].append(holder)
    for text, names in sorted(holders.items(), key=lambda each: len(each[1]) < len(texts)):
        yield text if len(names) == len(texts) else f"for {listed(names)}, {text}"


def _of_the_cell(cell: SiteCell) -> Iterator[str]:
    point, link = cell.question.point, cell.question.link
    antennas = f"{point.rx_antennas} receive antenna{'s' * (point.rx_antennas > 1)} (rx_antennas)"
    yield f"the channel {point.channel} at {point.carrier_ghz:g} GHz, with {antennas}"
    if not point.has_speed and point.channel != AWGN:
        yield f"block fading that is redrawn every {point.channel_update_ms:g} ms (speed_kmh)"
    yield f"the pattern {link.tdd} on {link.carrier_rb} RB, with {timing_in_words(link)}"
    yield blocked_slot_in_words(link)
    yield f"the ue_order {link.ue_order}, and {point.attempts} HARQ attempts"
    if any(each.flow.fixed_mcs is None for each in cell.flows):
        yield from adaptation_in_words(point)
    most_ues = cell.flows[0].flow.question.link.max_ues
    yield from mac_in_words(
        replace(link, rlc="um", reordering_ms=0, buffer_bytes=None, max_ues=most_ues)
    )


def _of_the_flow(played: PlayedFlow) -> Iterator[str]:
    flow, link, point = played.flow, played.flow.question.link, played.point
    yield from flow.request.assumptions
    if "five_qi" in flow.stated and not flow.is_full_buffer:
        taken = {
            "deadline_ms": f"a deadline of {flow.question.deadline_ms:g} ms",
            "target": f"a target of {flow.target:g}",
            "packet_bytes": f"{link.packet_bytes} bytes" * (not flow.question.source),
        }
        words = [text for name, text in taken.items() if text and name not in flow.stated]
        words = words * ("service" not in flow.stated) + [f"the priority {flow.priority}"] * (
            "priority" not in flow.stated
        )
        yield from [f"of 5QI {flow.stated['five_qi']}: {listed(words)}"] * bool(words)
    elif not {"priority", "five_qi"} & set(flow.stated):
        yield f"the priority {USUAL_PRIORITY} of the default bearer (priority)"
    if point.distance_m:
        yield (
            f"{point.tx_power_dbm:g} dBm with any antenna gain (tx_power_dbm), a noise figure of"
            f" {point.noise_figure_db:g} dB (noise_figure_db), {point.interference_db:g} dB of"
            f" interference (interference_db), and the path loss {path_loss_model(point).name}"
            " of TR 38.901"
        )
    else:
        yield "that the sender has the power for the SNR in every resource block (distance_m)"
    yield from (
        [_IDEAL]
        if link.access == "standing" and link.direction == "ul"
        else access_in_words(link, True)
    )
    if link.access == "configured":
        yield f"{configured_rb(played.engine_flow.link or link)} RB for that grant (n_rb)"
    yield from rlc_in_words(link)
    if not (link.buffer_bytes or flow.is_full_buffer):
        yield f"a buffer of {link.queue_size} of its largest packets (queue_size)"
    if played.engine_flow.is_periodic and played.engine_flow.draws_offsets:
        yield "a random traffic offset for each UE, and a DVP that is the mean over all offsets"


def _of_the_group(group: Group) -> Iterator[str]:
    coverage = f"{100 * group.flows[0].question.point.coverage:g}%"
    if group.distances_m and group.distances_m[0] < group.distances_m[1]:
        yield (
            f"UEs that are spread evenly over the ring, with shadowing. The promise is for"
            f" {coverage} of the ring's area (coverage), and no UE is put in the rest"
        )
    elif group.distances_m:
        yield f"that every UE has the shadowing margin for {coverage} of the locations (coverage)"
    if not group.has_own_speed:
        yield f"fading as at {USUAL_SPEED_KMH:g} km/h, as other groups have a speed (speed_kmh)"


def assumptions_of(site: Site, cells: Mapping[str, SiteCell]) -> list[str]:
    flows = [each for cell in cells.values() for each in cell.flows]
    found = [
        *_by_whom(
            {f"the {DIRECTION_WORDS[way]}": _of_the_cell(cell) for way, cell in cells.items()}
        ),
        *_by_whom({group.name: _of_the_group(group) for group in site.groups if group.count}),
        *_by_whom({each.flow.label: _of_the_flow(each) for each in flows}),
    ]
    if len(cells) > 1:
        found.append("that the uplink and the downlink do not hold each other up")
    return [with_keys(text) for text in found]
