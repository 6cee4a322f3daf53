"""A scheduled link's DVP, counted in builtin's own runs. It shares nothing with the estimator."""

import math

import numpy as np

from brute_force import FIT
from harqdvp import Link
from harqdvp.planning.question import Question
from harqdvp.simulators.builtin.multipath import draw_profiles
from harqdvp.simulators.builtin.radio import radio_for
from harqdvp.simulators.builtin.ue_radios import as_the_radio_sees, radios_like
from harqdvp.simulators.builtin.ue_radios_kernel import play_fading_ues
from harqdvp.support.intervals import BATCHES, proportion
from harqdvp.system.engine.rules import arrivals_of, room_for, rules_of
from harqdvp.system.engine.state_kernel import BLOCK, TRACK, Run
from harqdvp.system.link import LINK_KEYS
from harqdvp.system.phy.transport_blocks import allocated_blocks
from harqdvp.system.records import PACKET, TRANSMISSION

LONGEST_RUN = 500_000
NO_RECORDS = np.empty(0, TRANSMISSION), np.empty(0, BLOCK)
# Five allocations side by side, of which each holds one packet in a mini-slot
FACTORY = {
    "numerology": 1,
    "ue_capability": 2,
    "mini_slot": 4,
    "traffic_period_ms": 2,
    "snr_db": 12,
    "rx_antennas": 4,
    "packet_bytes": 64,
    "bandwidth_mhz": 40,
    "n_rb": 20,
    "mcs": 10,
}


def question_of(deadline_ms, survive=0, **values):
    values = {name: v for name, v in values.items() if v is not None or name == "cs_period"}
    link = Link((0,), **{name: value for name, value in values.items() if name in LINK_KEYS})
    radio = {"attempts": 4} | {name: v for name, v in values.items() if name not in LINK_KEYS}
    return Question(radio, link, deadline_ms, survive + 1)


def in_the_factory(deadline_ms, **values):
    return question_of(deadline_ms, **FACTORY | values)


def _violations(run, asked):
    late = ~(run.packets["delay_ms"] <= np.float32(asked.deadline_ms + 1e-4))
    if asked.in_a_row > 1:
        by_ue = np.argsort(run.tracks["ue"], kind="stable")
        for _ in range(asked.in_a_row - 1):
            late[by_ue] &= np.roll(late[by_ue], 1)
    return late


def run_of(point, link, records):
    rules = rules_of(link, allocated_blocks(point, link))
    return Run(rules, room_for(link, rules), records, np.empty(len(records), TRACK))


def drawn_radios(point, link, run, rng):
    seen = as_the_radio_sees(point, allocated_blocks(point, link))
    return radios_like(radio_for(seen, link, FIT, draw_profiles(point, rng)), point, run.room)


def counted_by_ue(asked, packets, fixed_packets=None, seed=7):
    """The violations and the packets, each by [batch, UE].

    The UEs slip to new offsets, as in `builtin`, which lowers the load a little. With
    `fixed_packets` they keep theirs, in runs of so many packets a UE, of which a third warm up.
    """
    point, link, rng = asked.point, asked.link, np.random.default_rng(seed)
    length = min(packets // BATCHES, LONGEST_RUN) // link.ues
    length = link.ues * (fixed_packets or max(length, 120))
    warm_up = length // 3 if fixed_packets else min(length // 5, 300 * link.ues)
    counted = slice(warm_up, length - min(length // 10, 50 * link.ues))
    run = run_of(point, link, np.empty(length, PACKET))
    arrivals = arrivals_of(link, slips=not fixed_packets)
    events, trials = np.zeros((2, BATCHES, link.ues))
    for batch in range(BATCHES):
        for number in range(math.ceil(packets / BATCHES / length)):
            if not number % max(1, LONGEST_RUN // length):
                radios = drawn_radios(point, link, run, rng)
            play_fading_ues(run, *NO_RECORDS, arrivals, radios, rng)
            ues = run.tracks["ue"][counted]
            events[batch] += np.bincount(ues[_violations(run, asked)[counted]], minlength=link.ues)
            trials[batch] += np.bincount(ues, minlength=link.ues)
    return events, trials


def counted(asked, packets, fixed_packets=None):
    events, trials = counted_by_ue(asked, packets, fixed_packets)
    return proportion(events.sum(axis=1), trials.sum(axis=1), 10 * asked.link.ues)
