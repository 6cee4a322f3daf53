"""The tables of docs/validation.md: scheduled links' tails against brute force.

Arguments: `chosen` or `seeds` with any of the questions' numbers,
or `random`, `busy` or `together` with the first seed and the last.
"""

import sys
import time
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from brute_force import FIT
from busy_cells import busy_cell, cell_of_a_common_offset
from harqdvp.planning.question import Question
from harqdvp.planning.tail import Effort, estimate_tail, refined_tails
from harqdvp.system.causes import OTHER_UES
from random_cells import FINE as RANDOM_EFFORT
from random_cells import Held, do_meet, held_against_brute_force
from scheduled_brute_force import counted, in_the_factory

MOST_PACKETS, CHOSEN_PACKETS, SEEDS = 4_000_000, 300_000_000, 20
QUARTER, FINE = Effort(0.25, 2e7), Effort(0.07, 1e7)
SLOTS, HALVES = {"mini_slot": None}, {"mini_slot": 7}
DOWNLINK = {"direction": "dl"}
DDSUU = {"tdd": "DDSUU", "special_symbols": "6:4:4", "n_rb": 14, "mcs": 8}


def at_random(arrival_prob: float) -> dict[str, float | None]:
    return {"traffic_period_ms": None, "arrival_prob": arrival_prob}


# The deadline, the UEs, their SNR, and what else differs from the factory. The UEs and the SNR are
# those at which the estimate itself is near 1e-5, about half of it or more from other UEs.
CHOSEN = [
    (2, 34, 10, DDSUU),
    (0.8, 46, 10, {}),
    (1, 45, 10.5, at_random(0.25)),
    (2, 53, 10, DOWNLINK | SLOTS | {"tdd": "DDDSU", "n_rb": 6, "mcs": 7}),
    (3, 85, 3, at_random(0.05) | SLOTS | {"ue_capability": None, "mcs": 3}),
    (2, 64, 10.5, HALVES | {"access": "request", "sr_period": 1, "traffic_period_ms": 4}),
    (
        4,
        30,
        10,
        at_random(0.04) | HALVES | {"access": "configured", "grant_period": 4, "packet_bytes": 400},
    ),
    (5, 78, 10, DOWNLINK | SLOTS | {"packet_bytes": 600, "traffic_period_ms": 16.67}),
    (1.5, 35, 10, DOWNLINK | {"traffic_offset": 0, "traffic_period_ms": 4, "channel_update_ms": 2}),
    (1, 70, 22, HALVES | {"speed_kmh": 3, "n_rb": 10, "rx_antennas": 2}),
    (
        1.5,
        128,
        8.5,
        {
            "repetitions": 2,
            "mini_slot": 2,
            "n_rb": 26,
            "mcs": 15,
            "channel": "inh-nlos",
            "traffic_period_ms": 5,
        },
    ),
]


def _shown(estimate: tuple[float, ...]) -> str:
    return "{:.2e} ({:.2e} to {:.2e})".format(*estimate)


def _tally(held: list[Held]) -> str:
    precise = [e for e in held if e.counted.high - e.counted.low < 0.5 * e.counted.value]
    return (
        f"{len(held)} questions, and {sum(each.agrees for each in held)} agree."
        f" Brute force is within 25% on {len(precise)}, and"
        f" {sum(abs(each.ratio - 1) <= 0.25 for each in precise)} are within 25% of it."
    )


def _chosen(numbers: tuple[int, ...]) -> Iterator[tuple[int, Question]]:
    for number in numbers or range(len(CHOSEN)):
        deadline_ms, ues, snr_db, values = CHOSEN[number]
        yield number, in_the_factory(deadline_ms, ues=ues, snr_db=snr_db, **values)


def chosen(*numbers: int) -> None:
    """Periodic UEs keep their offsets, as the 0.5% of load that slips take would show here."""
    for number, asked in _chosen(numbers):
        tail, link = estimate_tail(asked, FIT, FINE), asked.link
        has_offsets = link.traffic_period_ms and link.traffic_offset is None
        periods = (90 if tail.carrier_share > 0.85 else 30) if has_offsets else None
        packets = CHOSEN_PACKETS // (20 if link.repetitions > 1 else 1)  # That one is slow.
        held = Held(asked, [tail], counted(asked, packets, periods))
        print(
            f"{number}: {tail.causes.get(OTHER_UES, 0) / tail.dvp:.0%} by other UEs |"
            f" {_shown((tail.dvp, tail.low, tail.high))} | {_shown(held.counted)} |"
            f" {held.ratio:.2f}",
            "" if held.agrees else "MISSED",
            flush=True,
        )


def seeds(*numbers: int) -> None:
    """How often a look holds a much finer estimate, and what a quarter's precision costs."""
    for number, asked in _chosen(numbers or (0, 2, 3, 8)):
        truth, holds, seconds = estimate_tail(asked, FIT, Effort(0.04, 2e7), 0).dvp, [], []
        for seed in range(1, SEEDS + 1):
            start = time.process_time()
            for tail in refined_tails(asked, FIT, seed):
                holds.append(tail.low <= truth <= tail.high)
                if QUARTER.is_enough(tail):
                    break
            seconds.append(time.process_time() - start)
        print(
            f"{number}: {sum(holds)} of {len(holds)} looks hold {truth:.2e};"
            f" ±25% takes {np.median(seconds):.2f} CPU seconds",
            flush=True,
        )


def random(first: int = 1, last: int = 100) -> None:
    held = []
    for seed in range(first, last + 1):
        held.append(each := held_against_brute_force(seed, MOST_PACKETS))
        tail, asked = each.looks[-1], each.asked
        print(
            seed,
            _shown((tail.dvp, tail.low, tail.high)),
            _shown(each.counted),
            f"{each.ratio:.2f}, {asked.link.ues} UEs, {next(iter(tail.causes), None)}",
            "" if each.agrees else f"DISAGREES {asked.deadline_ms} {asked.in_a_row} {asked.point}",
            flush=True,
        )
    looks = [do_meet(tail, each.counted) for each in held for tail in each.looks]
    print(_tally(held), f"{sum(looks)} of all {len(looks)} looks meet its interval.")


def _hold(cells: Iterable[tuple[int, Question]]) -> None:
    held = []
    for seed, asked in cells:
        tail, link = estimate_tail(asked, FIT, RANDOM_EFFORT, seed), asked.link
        fixed = 150 if link.traffic_period_ms and link.traffic_offset is None else None
        held.append(each := Held(asked, [tail], counted(asked, MOST_PACKETS, fixed)))
        ours, verdict = _shown((tail.dvp, tail.low, tail.high)), "DISAGREES" * (not each.agrees)
        print(seed, link.ue_order, ours, _shown(each.counted), verdict, flush=True)
    print(_tally(held))


def busy(first: int = 71, last: int = 90) -> None:
    cases = product(("oldest", "round-robin"), range(first, last + 1))
    _hold((seed, busy_cell(seed, order)) for order, seed in cases)


def together(first: int = 151, last: int = 230) -> None:
    _hold((seed, cell_of_a_common_offset(seed)) for seed in range(first, last + 1))


if __name__ == "__main__":
    for table in (chosen, seeds, random, busy, together):
        if table.__name__ in sys.argv[1:2] or not sys.argv[1:]:
            table(*map(int, sys.argv[2:]))
