"""Seeded random questions with a scheduler, each set to a DVP that brute force can just count."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

from brute_force import FIT
from harqdvp import InputError
from harqdvp.models.carrier_load import carrier_load
from harqdvp.planning.question import Question, Tail
from harqdvp.planning.tail import Effort, estimate_tail, refined_tails
from harqdvp.support.intervals import Estimate
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.mac.configured_grants import configured_grants
from harqdvp.system.phy.transport_blocks import allocated_blocks, blocks_a_packet
from scheduled_brute_force import counted, question_of

GLANCE, FINE = Effort(0.9, 1.5e5), Effort(0.12, 2e6)
NEAR_CAPACITY = 0.85
MOST_UES, MOST_BLOCKS, TUNING_STEPS = 150, 12, 5


def drawn_values(rng):
    def sometimes(share, **choices):
        return {name: rng.choice(each) for name, each in choices.items() if rng.random() < share}

    values = {"numerology": rng.choice([0, 1, 1, 2]), "n_rb": rng.choice([5, 10, 20, 40])}
    values |= {"mcs": rng.choice([3, 6, 10, 15]), "packet_bytes": rng.choice([32, 64, 200, 600])}
    values["carrier_rb"] = values["n_rb"] * rng.choice([1, 2, 3, 5, 6]) + rng.choice([0, 3])
    values |= sometimes(0.6, tdd=["DDDSU", "DDSUU", "DSUUU", "DDDDDDDSUU"])
    values |= sometimes(0.25, k1=[1, 2, 4], k2=[1, 2, 4], queue_size=[2, 4, 64])
    if rng.random() < 0.8:
        values["ue_capability"] = rng.choice([1, 2])
        values |= sometimes(0.5, mini_slot=[2, 4, 7]) | sometimes(0.15, gnb_lead=[1, 3])
    values |= sometimes(0.15, repetitions=[2, 3], cs_period=[10, 40])
    access = rng.choice(["standing", "standing", "dl", "dl", "configured", "request"])
    values |= {"direction": "dl"} if access == "dl" else {"access": access}
    if access == "configured":
        values["grant_period"] = rng.choice([2, 4, 5, 10])
    if access == "request":
        values |= sometimes(0.5, sr_period=[2, 5, 20], first_grant_bytes=[0, 50])
    if rng.random() < 0.3:
        values["arrival_prob"] = rng.choice([0.01, 0.05, 0.2, 0.4])
    else:
        values["traffic_period_ms"] = rng.choice([1, 2, 2, 4, 5, 10, 16.67, 50])
        values |= sometimes(0.2, traffic_offset=[0, 1], survive=[1, 2])
    values |= {"rx_antennas": rng.choice([1, 2, 4, 4]), "attempts": rng.choice([1, 2, 4, 4, 4])}
    values["channel"] = rng.choice(["inh-los", "inh-los", "inh-nlos", "inf-los", "tdl-a30", "awgn"])
    values |= sometimes(0.25, combining=["chase"])
    if rng.random() < 0.35:
        return values | {"speed_kmh": rng.choice([3, 10, 30])}
    return values | sometimes(0.4, channel_update_ms=[1, 4, 40])


def load_of(asked):
    return carrier_load(asked.link, allocated_blocks(asked.point, asked.link))


def with_ues(rng, values):
    """With UEs for a drawn share of the carrier, and a deadline that a lone packet meets."""
    asked = question_of(1, **values | {"ues": 1})
    link, calendar = asked.link, calendar_of(asked.link)
    full = replace(asked, link=replace(link, ues=link.places))
    share = rng.choice([0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95])
    ues = 1 if rng.random() < 0.15 else int(share * link.places / load_of(full))
    parts = blocks_a_packet(asked.point)
    if not 1 <= ues <= MOST_UES or load_of(asked) > 0.8 or parts > MOST_BLOCKS:
        raise InputError("drawn again")
    waits = (calendar.to_join.max() + calendar.to_due.max()) * rng.choice([1, 1.5, 2.5])
    waits += (parts + rng.choice([1, 3])) * link.repetitions / calendar.is_granted.mean()
    asked = question_of(min(link.delay_ms(int(waits)), 500), **values | {"ues": ues})
    configured_grants(asked.link, allocated_blocks(asked.point, asked.link).sizes)
    return asked


def _lowest(question_at, low, high, aim):
    """Where the DVP is nearest the aim, of the values that a bisection tries."""
    tried = []
    for _ in range(TUNING_STEPS):
        asked = question_at(middle := (low + high) / 2)
        dvp = estimate_tail(asked, FIT, GLANCE, seed=0).dvp
        low, high = (middle, high) if dvp > aim else (low, middle)
        tried.append((abs(math.log(max(dvp, 1e-30) / aim)) * (1 + (dvp < aim)), len(tried), asked))
    return min(tried)[-1]


def random_cell(seed):
    """Half are set by their SNR, and half by their deadline at a high SNR, where crowds rule."""
    rng = random.Random(seed)
    while True:
        try:
            asked = with_ues(rng, drawn_values(rng))
            break
        except InputError:
            continue
    aim, point = 10 ** rng.uniform(-4, -3), asked.point
    failing_db = point.mcs - 4 - 10 * math.log10(point.rx_antennas * point.repetitions)
    margin_db = 2 if point.channel == "awgn" else 32 / point.rx_antennas**0.7
    if rng.random() < 0.5 or asked.link.ues == 1:
        limits = failing_db - 3, failing_db + 1.4 * margin_db
        return _lowest(lambda snr_db: asked.with_radio(snr_db=snr_db), *limits, aim)
    asked = asked.with_radio(snr_db=failing_db + rng.uniform(0.8, 1.3) * margin_db)
    longest = 1.5 * asked.deadline_ms + min(point.traffic_period_ms, 20) / 2
    return _lowest(lambda ms: replace(asked, deadline_ms=ms), asked.link.delay_ms(1), longest, aim)


def do_meet(tail, found):
    return tail.low <= found.high and found.low <= tail.high


class Held(NamedTuple):
    asked: Question
    looks: list[Tail]  # all that were yielded
    counted: Estimate

    @property
    def ratio(self):
        return self.looks[-1].dvp / self.counted.value if self.counted.value else math.nan

    @property
    def agrees(self):
        """Within 25%, or with intervals that meet."""
        return abs(self.ratio - 1) <= 0.25 or do_meet(self.looks[-1], self.counted)


def held_against_brute_force(seed, most_packets):
    asked, looks = random_cell(seed), []
    for tail in refined_tails(asked, FIT, seed):
        looks.append(tail)
        if FINE.is_enough(tail):
            break
    # By the upper limit, so that an estimate that is far too low is still looked at.
    packets = min(max(2000 / tail.high, most_packets / 20), most_packets)
    packets /= math.sqrt(blocks_a_packet(asked.point))
    is_near = load_of(asked) > NEAR_CAPACITY and asked.link.traffic_offset is None
    fixed_packets = 600 if is_near and asked.link.traffic_period_ms else None
    return Held(asked, looks, counted(asked, int(packets), fixed_packets))
