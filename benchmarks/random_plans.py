"""`plan` against brute force on seeded random questions. Arguments: the first seed and the last."""

import sys

from random_questions import LEAST_VIOLATIONS, held_against_brute_force

MOST_PACKETS = 6_000_000

if __name__ == "__main__":
    first, last = map(int, sys.argv[1:] or (1, 300))
    held = []
    for seed in range(first, last + 1):
        held.append(each := held_against_brute_force(seed, MOST_PACKETS))
        shown = (e and "{:.3g} ({:.3g} to {:.3g})".format(*e) for e in (each.ours, each.counted))
        print(
            seed,
            *shown,
            f"DISAGREES {each.asked}" if each.counted and not each.agrees else "",
            flush=True,
        )
    compared = [each for each in held if each.counted]
    precise = [e for e in compared if e.counted.value * MOST_PACKETS >= LEAST_VIOLATIONS]
    close = sum(abs(each.ours.value / each.counted.value - 1) <= 0.25 for each in precise)
    print(
        f"{len(held)} questions, {sum(each.is_near_capacity for each in held)} near capacity."
        f" Brute force settles on {len(compared)},"
        f" and {sum(each.agrees for each in compared)} agree."
        f" It has {LEAST_VIOLATIONS} violations on {len(precise)}, and {close} are within 25%."
    )
