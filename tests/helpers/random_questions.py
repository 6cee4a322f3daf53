"""Seeded random questions of six kinds, each set to about a given DVP."""

import math
import random
from dataclasses import replace

import numpy as np

from brute_force import ROUNDING_MS, deciding_delays
from harqdvp import InputError, Link
from harqdvp.models.carrier_load import carrier_load
from harqdvp.rare_events.question import Question
from harqdvp.system.frame.calendar import calendar_of
from harqdvp.system.link import LINK_KEYS
from harqdvp.system.mac.configured_grants import configured_grants
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.phy.mcs import mcs_for
from harqdvp.system.phy.transport_blocks import allocated_blocks, blocks_a_packet

ONE_UE, SEVERAL_UES, DENSE_SRS, TOGETHER, SPLIT, HIGH_LOAD = KINDS = (
    "One UE",
    "Several UEs",
    "SRs with dense traffic",
    "Simultaneous arrivals",
    "Segmented packets",
    "Loads of 80% to 95%",
)
NOT_IN_THE_PAPER = {"carrier_rb", "ue_capability", "mini_slot", "gnb_lead", "repetitions"}
NOT_IN_THE_PAPER |= {"access", "grant_period", "sr_period", "first_grant_bytes", "ue_order"}
MOST_UES, MOST_TBS = 100, 6
BISECTIONS, AIMING_PACKETS = 7, 100_000
PILOT_VIOLATIONS, PILOT_SHARD, PILOT_SEED = 15, 1_000_000, 10**6
NEAR = 4  # A question is drawn again if its pilot is further than this factor from the aim.


def question_of(deadline_ms, survive=0, **values):
    link = Link((0,), **{name: value for name, value in values.items() if name in LINK_KEYS})
    radio = {"attempts": 4} | {name: v for name, v in values.items() if name not in LINK_KEYS}
    point = Question(radio, link, deadline_ms).point
    return Question(radio, simulated_link(point), deadline_ms, survive + 1)


def _values(rng, kind):
    def sometimes(share, **choices):
        return {name: rng.choice(each) for name, each in choices.items() if rng.random() < share}

    values = {"numerology": rng.choice([0, 1, 1, 2]), "n_rb": rng.choice([5, 10, 20, 40])}
    values |= {"mcs": rng.choice([3, 6, 10, 15]), "packet_bytes": rng.choice([32, 64, 200, 600])}
    values["carrier_rb"] = values["n_rb"] * rng.choice([1, 2, 3, 5, 6]) + rng.choice([0, 3])
    values |= sometimes(0.6, tdd=["DDDSU", "DDSUU", "DSUUU", "DDDDDDDSUU"])
    values |= sometimes(0.25, k1=[1, 2, 4], k2=[1, 2, 4], queue_size=[2, 4, 64])
    if rng.random() < 0.6:
        values["ue_capability"] = rng.choice([1, 2])
        values |= sometimes(0.5, mini_slot=[2, 4, 7]) | sometimes(0.15, gnb_lead=[1, 3])
    values |= sometimes(0.15, repetitions=[2, 3], cs_period=[10, 40], ue_order=["round-robin"])
    access = rng.choice(["standing", "standing", "dl", "dl", "configured", "request"])
    if kind == DENSE_SRS:
        access = rng.choice(["request", "request-report"])
    values |= {"direction": "dl"} if access == "dl" else {"access": access}
    if access == "configured":
        values["grant_period"] = rng.choice([2, 4, 5, 10])
    if access.startswith("request"):
        values |= sometimes(0.5, sr_period=[2, 5, 20], first_grant_bytes=[0, 50])
    if kind == DENSE_SRS:
        values["arrival_prob"] = round(rng.uniform(0.1, 0.8), 3)
    elif kind != TOGETHER and rng.random() < 0.4:
        values["arrival_prob"] = rng.choice([0.01, 0.05, 0.2, 0.4])
    else:
        values["traffic_period_ms"] = rng.choice([1, 2, 2, 4, 5, 10, 16.67, 50])
        values |= sometimes(0.2, survive=[1, 2])
        values |= sometimes(1 if kind == TOGETHER else 0.1, traffic_offset=[0, 1])
    values |= {"rx_antennas": rng.choice([1, 2, 4, 4]), "attempts": rng.choice([1, 2, 3, 4, 4])}
    values["channel"] = rng.choice(["inh-los", "inh-los", "inh-nlos", "inf-los", "tdl-a30", "awgn"])
    values |= sometimes(0.25, combining=["chase"])
    if kind == ONE_UE and rng.random() < 0.5:  # which brute force plays by the slot rules
        values = {name: value for name, value in values.items() if name not in NOT_IN_THE_PAPER}
        values["mcs"] = mcs_for(values["n_rb"], values["packet_bytes"], "standard", "qam64")
    if rng.random() < 0.35:
        return values | {"speed_kmh": rng.choice([3, 10, 30])}
    return values | sometimes(0.4, channel_update_ms=[1, 4, 40])


def _load(asked):
    return carrier_load(asked.link, allocated_blocks(asked.point, asked.link))


def _cell(rng, kind):
    """With a deadline that a lone packet meets. None if the draw is not of this kind."""
    values, is_full = _values(rng, kind), kind == HIGH_LOAD
    alone = question_of(1, **values)
    link, calendar, tbs = alone.link, calendar_of(alone.link), blocks_a_packet(alone.point)
    load = rng.uniform(0.8, 0.95) if is_full else rng.uniform(0.2, 0.8)
    ues = int(load * link.places / _load(alone.with_link(ues=link.places)))
    may_be_alone = kind in (DENSE_SRS, SPLIT, HIGH_LOAD)
    if kind == ONE_UE or (may_be_alone and rng.random() < 0.4):
        ues = 1
    elif not 1 < ues <= MOST_UES or (kind == TOGETHER and ues <= link.places):
        return None
    if tbs > MOST_TBS or (tbs > 1) != (kind == SPLIT):
        return None
    waits = (calendar.to_join.max() + calendar.to_due.max()) * rng.choice([1, 1.5, 2.5])
    waits += (tbs + rng.choice([1, 3])) * link.repetitions / calendar.is_granted.mean()
    asked = question_of(min(link.delay_ms(int(waits)), 500), **values, ues=ues)
    configured_grants(asked.link, allocated_blocks(asked.point, asked.link).sizes)
    return asked if 0.8 * is_full <= _load(asked) <= (0.95 if is_full else 0.8) else None


def _with_snr_for(asked, dvp, estimator):
    """If no SNR gives that DVP, the highest that is tried."""
    point = asked.point
    low = point.mcs - 7 - 10 * math.log10(point.rx_antennas * point.repetitions)
    high = low + (10 if point.channel == "awgn" else 60 / point.rx_antennas**0.7)
    for _ in range(BISECTIONS):
        middle = asked.with_radio(snr_db=round((low + high) / 2, 2))
        found = estimator.estimate(middle, lambda e: e.low > dvp or e.packets >= AIMING_PACKETS)
        snr_db = middle.point.snr_db
        low, high = (snr_db, high) if found.dvp > dvp else (low, snr_db)
    return asked.with_radio(snr_db=high)


def with_deadline_for(asked, dvp):
    """From a pilot count, in which the estimator has no say. None if no deadline is near."""
    shard = min(math.ceil(PILOT_VIOLATIONS / dvp), PILOT_SHARD)
    shards, longest = math.ceil(PILOT_VIOLATIONS / dvp / shard), np.empty(0, np.float32)
    expected = dvp * shards * shard
    for number in range(shards):
        both = np.append(longest, deciding_delays(asked, shard, PILOT_SEED + number))
        longest = np.partition(both, -(kept := int(NEAR * expected) + 1))[-kept:]
        if np.isinf(longest).all():
            return None
    late = {ms: np.count_nonzero(longest > ms) for ms in longest.tolist()}
    near = {ms: abs(math.log(n / expected)) for ms, n in late.items() if n >= expected / NEAR}
    if not near:
        return None
    return replace(asked, deadline_ms=round(min(near, key=near.get) + 10 * ROUNDING_MS, 4))


def random_question(seed, dvp, estimator):
    """Its kind, and the question. In half, fades cause most violations, and in half few."""
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    share_of_fades = rng.choice([1, 0.1])
    while True:
        try:
            if not (asked := _cell(rng, kind)):
                continue
        except InputError:
            continue
        # At a later deadline, so that a backlog of the cell does not look like a fade
        later = replace(asked, deadline_ms=asked.deadline_ms * (1 if share_of_fades == 1 else 3))
        if asked := with_deadline_for(_with_snr_for(later, share_of_fades * dvp, estimator), dvp):
            return kind, asked
