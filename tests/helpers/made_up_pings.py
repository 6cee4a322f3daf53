"""Made-up logs of ping, from walks along the frame with a constant and some jitter."""

import random

from harqdvp import Link
from harqdvp.models.round_trip.route import route_of
from harqdvp.planning.diagnosis.ping.explanation import explain
from harqdvp.planning.diagnosis.ping.sample import Sample
from harqdvp.readers.delays.measured import DelayTally, MeasuredDelays
from walked_trips import blocks_of, walked_ms

SRSRAN = {"numerology": 1, "tdd": "DDDDDDSUUU", "special_symbols": "8:6:0", "k1": 4, "k2": 4}
SRSRAN |= {"ue_capability": 1, "gnb_lead": 7, "access": "request", "sr_period": 40}
TUNED = SRSRAN | {"tdd": "DDSU", "k1": 2, "k2": 2, "gnb_lead": 4, "sr_period": 4}
GRANTED = SRSRAN | {"tdd": "DDDSU", "special_symbols": "6:4:4", "access": "standing"}


def made_up_delays(
    cell, count, seed, per=0.01, constant_ms=3.0, jitter_ms=0.2, interval_ms=None, ways=("ul", "dl")
):
    """With no interval, each packet has a phase of its own. None is lost."""
    rng, delays = random.Random(seed), []
    start_ms = rng.uniform(1000, 2000)

    def attempts():
        return next((made for made in range(1, 5) if rng.random() >= per), 5)

    for number in range(count):
        time_ms = start_ms + number * interval_ms if interval_ms else rng.uniform(1000, 2000)
        made = {way: [attempts() for _ in range(blocks_of(cell, way))] for way in ways}
        delay_ms = walked_ms(cell, ways, 1000 + time_ms % 1600, made)
        delays.append(delay_ms + constant_ms + rng.gauss(0, jitter_ms))
    return delays


def explained(cell, delays):
    """By that cell with error rates of 0.01, and with ping's three digits."""
    tally = DelayTally()
    for delay_ms in delays:
        tally.add(float(f"{delay_ms:.3g}"))
    return explain(route_of(Link([0.01] * 5, **cell)), Sample.of(MeasuredDelays(*tally.counts())))


def ping_log(delays, interval_ms=1001.3, payload=56):
    """As iputils writes it. None is a lost packet."""
    replies = [
        f"{payload + 8} bytes from 10.45.0.1: icmp_seq={number} ttl=64 time={ms:#.3g} ms"
        for number, ms in enumerate(delays, 1)
        if ms is not None
    ]
    totals = (
        f"{len(delays)} packets transmitted, {len(replies)} received,"
        f" {100 * (1 - len(replies) / len(delays)):g}% packet loss,"
        f" time {(len(delays) - 1) * interval_ms:.0f}ms"
    )
    header = f"PING 10.45.0.1 (10.45.0.1) {payload}({payload + 28}) bytes of data."
    lines = [header, *replies, "", "--- 10.45.0.1 ping statistics ---", totals, ""]
    return "\n".join(lines).replace(". ms", " ms")
