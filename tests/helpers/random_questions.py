"""Seeded random questions over all of plan's flags, and brute force for their answers."""

import math
import random
import warnings
from typing import NamedTuple

import numpy as np

from brute_force import FIT
from harqdvp import InputError, Link, plan
from harqdvp.planning.request.keys import RADIO_KEYS
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.radio import radio_for
from harqdvp.simulators.builtin.radio_kernel import play_fading
from harqdvp.simulators.builtin.ue_radios_kernel import play_fading_ues
from harqdvp.support.intervals import BATCHES, Estimate, proportion
from harqdvp.system.engine.rules import arrivals_of
from harqdvp.system.frame.calendar import calendar_of, distinct_offsets
from harqdvp.system.mac.slot_rules_kernel import NEVER, Rings, SlotRules
from harqdvp.system.parameters.building import build_link, point_of
from harqdvp.system.phy.mcs import allocations
from harqdvp.system.records import DROPPED, PACKET, TRANSMISSION
from scheduled_brute_force import NO_RECORDS, drawn_radios, run_of

LEAST_VIOLATIONS = 100
PATTERNS = ("F", "DDDSU", "DDSU", "DDSUU", "DSUUU", "DDDDDDDSUU", "DDFFU")
USUAL_CELLS = (
    {"tdd": "DDDSU"},
    {"tdd": "DDDDDDSUUU", "access": "request-report", "sr_period": 40, "k1": 4, "k2": 4},
    {"tdd": "DDSU", "access": "request-report", "sr_period": 4, "k1": 2, "k2": 2},
)


def _cell(rng):
    def sometimes(share, **choices):
        return {name: rng.choice(each) for name, each in choices.items() if rng.random() < share}

    cell = sometimes(0.3, direction=["dl"], cs_period=[None, 10, 20, 37, 320])
    cell |= sometimes(0.2, decode_slots=[0, 1, 1.5], feedback_slots=[0.5, 1, 2.5])
    cell |= sometimes(0.3, queue_size=[1, 2, 4, 8, 64], grant_period=[2, 3, 4, 5, 10])
    cell |= sometimes(0.15, extra_delay_ms=[0.3, 1, 2.5])
    if rng.random() < 0.2:
        usual = {"numerology": 1, "cs_period": None} | rng.choice(USUAL_CELLS)
        return {
            n: v
            for n, v in usual.items()
            if n not in ("access", "sr_period") or "direction" not in cell
        } | cell
    cell |= sometimes(0.65, tdd=PATTERNS, k1=[1, 2, 4], k2=[1, 2, 4])
    cell |= rng.choice([{}, {"numerology": 1}, {"slot_ms": 0.5}, {"numerology": 2}])
    if "direction" not in cell and rng.random() < 0.25:
        cell["access"] = rng.choice(["request", "request-report"])
        cell |= sometimes(0.5, sr_period=[2, 5, 10], request_lead=[0, 1, 4])
    return cell


def _traffic(rng, link):
    """A third of the loads are within a tenth of the grants that the frame has."""
    share = (
        rng.choice([0.9, 0.95, 0.98, 1, 1, 1.05])
        if rng.random() < 1 / 3
        else rng.uniform(0.02, 0.85)
    )
    load = share * float(calendar_of(link).is_granted.mean())
    if rng.random() < 0.5:
        return {"arrival_prob": min(round(load, 4), 0.99)}
    slots = max(1, round(1 / load))
    traffic = {"traffic_period_ms": slots * link.slot_ms}
    traffic |= {"traffic_offset": rng.randrange(slots)} if rng.random() < 0.3 else {}
    return traffic | ({"survive": rng.choice([1, 1, 2])} if rng.random() < 0.25 else {})


def _deadline_ms(rng, link, load):
    calendar = calendar_of(link)
    sent = calendar.first_chance(slots := np.arange(calendar.period))
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        sent = calendar.retransmission(sent)
    queueing = rng.choice([0, 1, 3, 10, 15]) * load / calendar.is_granted.mean() ** 2
    return min(link.delay_ms(int(np.max(sent - slots) + queueing)), 1000)


def _with_a_real_radio(rng, asked):
    antennas = rng.choice([1, 2, 2, 4])
    asked |= {"rx_antennas": antennas, "attempts": rng.choice([1, 2, 3, 4, 4, 6])}
    asked |= {"antenna_correlation": 0.5} if antennas > 1 and rng.random() < 0.3 else {}
    asked |= {"channel": rng.choice(["inh-los", "inh-nlos", "inf-nlos", "tdl-a30", "tdl-c300"])}
    if "snr_db" in asked:
        asked["snr_db"] = round(asked["snr_db"] - 6 * math.log2(antennas), 1)
    if rng.random() < 0.5:
        del asked["channel_update_ms"]
        asked |= {"speed_kmh": rng.choice([3, 10, 30]), "carrier_ghz": rng.choice([2.6, 3.725])}
    if rng.random() < 0.2 and asked.get("n_rb", 0) > 6:
        asked["mcs_table"] = rng.choice(["qam256", "low-se"])
    if rng.random() < 0.3 and "snr_db" in asked and "tdl" not in asked["channel"]:
        del asked["snr_db"]
        asked |= {"distance_m": rng.choice([40, 80, 140]), "tx_power_dbm": rng.choice([-10, 0, 10])}
    return asked


def random_question(seed):
    rng = random.Random(seed)
    while True:
        cell = _cell(rng)
        try:
            link = build_link([0], cell)
        except InputError:  # such as a pattern whose only uplink slot is blocked
            continue
        traffic = _traffic(rng, link)
        load = traffic.get("arrival_prob") or link.slot_ms / traffic["traffic_period_ms"]
        size, rule = rng.choice([32, 100, 100, 255, 500]), rng.choice(["standard", "paper"])
        asked = {
            "snr_db": round(rng.uniform(4, 28), 1),
            "n_rb": rng.choice(allocations(size, rule)[:12]),
            "deadline_ms": _deadline_ms(rng, link, load),
            "target": rng.choice([1e-2, 1e-3, 1e-4]),
            "packet_bytes": size,
            "mcs_rule": rule,
            "channel": rng.choice(["inh-los", "inh-nlos", "inf-los"]),
            "channel_update_ms": rng.choice([1, 4, 10, 10, 40]),
            "combining": rng.choice(["ir", "ir", "chase", "ir-floored"]),
            "seed": seed,
        }
        if rng.random() < 0.1:
            asked["five_qi"] = rng.choice([82, 84, 85])
            del asked["target"]
        if rng.random() < 0.2:
            del asked[rng.choice(["snr_db", "n_rb"])]
        if rng.random() < 0.4:
            asked = _with_a_real_radio(rng, asked)
        return asked | cell | traffic


class Held(NamedTuple):
    asked: dict
    ours: Estimate
    counted: Estimate | None  # None where brute force cannot be afforded
    is_near_capacity: bool

    @property
    def agrees(self):
        """Within 25%, or with intervals that meet."""
        ours, counted = self.ours, self.counted
        is_close = abs(ours.value - counted.value) <= 0.25 * counted.value
        return is_close or (ours.low <= counted.high and counted.low <= ours.high)


def _violations(packets, deadline_ms, in_a_row):
    late = ~(packets["delay_ms"] <= np.float32(deadline_ms + 1e-3))
    return np.lib.stride_tricks.sliding_window_view(late, in_a_row).all(axis=1)


def _slot_player(point, link, records, rng):
    radio = radio_for(point, link, FIT, draw_profiles(point, rng))
    rules = SlotRules.of(link, 0)._replace(stretch=NEVER)

    def play(offset):
        own = rules._replace(traffic_offset=offset)
        play_fading(records, np.empty(0, TRANSMISSION), own, Rings.for_rules(own), radio, rng)

    return play, radio.block_slots


def _scheduled_player(point, link, records, rng):
    run, arrivals = run_of(point, link, records), arrivals_of(link)
    radios = drawn_radios(point, link, run, rng)

    def play(offset):
        own = arrivals._replace(offset=offset * arrivals.parts)
        play_fading_ues(run, *NO_RECORDS, own, radios, rng)

    return play, radios.shared.block_slots


def counted(point, link, deadline_ms, in_a_row, packets, must_fill):
    """Plain runs from an empty queue, one for each offset, with their first third left out."""
    offsets, rng = distinct_offsets(link), np.random.default_rng(7)
    records = np.empty(max(packets // BATCHES // len(offsets), 600), PACKET)
    events, trials, warm_up = np.zeros(BATCHES), np.zeros(BATCHES), len(records) // 3
    player = _scheduled_player if point.has_scheduler else _slot_player  # as builtin chooses
    for batch in range(BATCHES):
        play, block_slots = player(point, link, records, rng)
        for offset in offsets:
            play(offset)
            if must_fill and not np.any(records["outcome"][:warm_up] == DROPPED):
                return None
            late = _violations(records[warm_up:-50], deadline_ms, in_a_row)
            events[batch] += late.sum()
            trials[batch] += len(late)
    return proportion(events, trials, 1 + link.arrival_prob * block_slots)


def held_against_brute_force(seed, most_packets):
    asked = random_question(seed)
    with warnings.catch_warnings(record=True, action="always") as said:
        answer = plan(**asked)
    row = answer.best
    link = Link([0] * answer.attempts, **answer.link)
    radio = {name: asked[name] for name in (*RADIO_KEYS, "packet_bytes") if name in asked}
    point = point_of(link, radio | {"snr_db": row.snr_db, "n_rb": row.n_rb, "mcs": row.mcs})
    # By the upper limit, so that an estimate that is far too low is still looked at.
    needed = LEAST_VIOLATIONS / max(answer.ci_high, 1e-300)
    is_near = link.arrival_prob >= 0.89 * calendar_of(link).is_granted.mean()
    packets = most_packets if is_near else min(max(30 * needed, most_packets / 20), most_packets)
    is_overloaded = any("overload" in str(each.message) for each in said)
    found = counted(
        point, link, answer.deadline_ms, answer.survive + 1, math.ceil(packets), is_overloaded
    )
    return Held(asked, Estimate(answer.dvp, answer.ci_low, answer.ci_high), found, is_near)
