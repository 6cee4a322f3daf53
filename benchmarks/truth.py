"""The estimator against brute force, on seeded random questions. It takes about one CPU hour.

    python benchmarks/truth.py [FOLDER [FIRST LAST]]

Each finished question is kept in the folder, so that a run can be resumed, and several can share
the seeds. Seeds under 1000 are for development. A seed that prompts a change joins them.
"""

import json
import random
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from brute_force import FEWEST_SHARDS, FIT, Counted, brute_force, covers
from harqdvp.planning.search.counting import counting
from harqdvp.planning.search.verdicts import Verdicts, default_max_packets
from harqdvp.planning.site.count import SiteCounter
from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.reading import site_of
from harqdvp.rare_events.estimator import Estimator
from harqdvp.support.atomic import write_text
from random_gnb_questions import GNB_KINDS, random_gnb_question
from random_questions import KINDS, random_question
from random_sites import PROMISED, SITE_KINDS, counted_site, random_site
from tables import rounded, write_table

USED_IN_DEVELOPMENT = 1004, 1043, 2033
SEEDS = [seed for seed in range(1000, 1202) if seed not in USED_IN_DEVELOPMENT]
GNB_SEEDS = [seed for seed in (*range(2000, 2040), 2041) if seed not in USED_IN_DEVELOPMENT]
SITE_SEEDS = list(range(3000, 3030))
DECADES_OF_A_SITE, MOST_PACKETS_OF_A_SITE = (-4, -2.5), 4_000_000
LOWEST_DVP, LOWEST_DVP_OF_A_GNB, HIGHEST_DVP = 1e-6, 3e-5, 1e-3
VIOLATIONS, MOST_PACKETS, LARGEST_SHARD = 200, 100_000_000, 1_000_000
TARGET_DECADES = -0.7, 0.5  # from brute force's DVP, so that some are under half of it
Held = dict[str, Any]


def held_against_brute_force(seed: int) -> Held:
    rng = random.Random(-seed)
    is_of_a_gnb = seed in GNB_SEEDS
    draw = random_gnb_question if is_of_a_gnb else random_question
    lowest = LOWEST_DVP_OF_A_GNB if is_of_a_gnb else LOWEST_DVP
    aim = lowest * (HIGHEST_DVP / lowest) ** rng.random()
    with Estimator(FIT, 0, 1) as aiming:
        kind, asked = draw(seed, aim, aiming)
    shard = min(round(VIOLATIONS / aim / FEWEST_SHARDS), LARGEST_SHARD)
    counted = brute_force(asked, VIOLATIONS, MOST_PACKETS, max(shard, 50_000))
    target = (counted.dvp or aim) * 10 ** rng.uniform(*TARGET_DECADES)
    with Estimator(FIT, seed, 1) as estimator:
        verdicts = Verdicts(estimator, target, default_max_packets(target))
        found = verdicts.reported(asked)
    ours = Counted(found.dvp, found.low, found.high, 0, found.packets)
    held = {"kind": kind, "target": target, "met": bool(verdicts.meets(found))}
    return held | {"ours": ours, "counted": counted, "question": repr(asked)}


def site_against_brute_force(seed: int) -> Held:
    rng = random.Random(-seed)
    kind, site, deadline_ms = random_site(seed, aim := 10 ** rng.uniform(*DECADES_OF_A_SITE))
    with warnings.catch_warnings(action="ignore"):
        counted = counted_site(site, deadline_ms, VIOLATIONS, MOST_PACKETS_OF_A_SITE)
        target = (counted.dvp or aim) * 10 ** rng.uniform(*TARGET_DECADES)
        promise = {f"{PROMISED}.deadline_ms": deadline_ms, f"{PROMISED}.target": target}
        read = site_of(SiteFile.of(site).with_values(promise))
        with counting(target, seed, 1, None, None) as verdicts:
            [found] = SiteCounter(verdicts).reported(read).promises
    estimate = found.estimate
    ours = Counted(estimate.dvp, estimate.low, estimate.high, 0, estimate.packets)
    held = {"kind": kind, "target": target, "met": bool(found.meets)}
    return held | {"ours": ours, "counted": counted, "question": repr((site, deadline_ms))}


def row(name: str, held: list[Held]) -> list[object]:
    pairs = [(Counted(*each["ours"]), Counted(*each["counted"])) for each in held]
    excess = np.array([counted.dvp for _, counted in pairs]) / [each["target"] for each in held]
    widths = np.array([ours.high / ours.low if ours.low else np.inf for ours, _ in pairs])
    is_met = np.array([each["met"] for each in held])
    return [
        name,
        len(held),
        sum(covers(*pair) for pair in pairs),
        rounded(np.median([ours.dvp / counted.dvp for ours, counted in pairs if counted.dvp])),
        rounded(np.median(widths[(excess >= 1 / 3) & (excess <= 3)])),
        f"{is_met[excess > 1].sum()} of {(excess > 1).sum()}",
        f"{is_met[excess > 2].sum()} of {(excess > 2).sum()}",
    ]


def table(folder: Path, seeds: list[int], kinds: tuple[str, ...]) -> list[list[object]]:
    every = [json.loads((folder / f"{seed}.json").read_text()) for seed in seeds]
    header = ["Kind", "Questions", "Covered", "Estimate / count", "Upper / lower limit"]
    header += ["Met, count over the target", "Met, count over twice the target"]
    rows = (row(kind, [each for each in every if each["kind"] == kind]) for kind in kinds)
    return [header, *rows, row("All", every)]


def main(folder: Path, seeds: list[int]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for seed in seeds:
        if not (path := folder / f"{seed}.json").exists():
            hold = site_against_brute_force if seed in SITE_SEEDS else held_against_brute_force
            write_text(path, json.dumps(hold(seed)))
        held = json.loads(path.read_text())
        ours, counted = Counted(*held["ours"]), Counted(*held["counted"])
        shown = ("{:.2e} ({:.2e} to {:.2e})".format(*each) for each in (ours, counted))
        print(seed, held["kind"], *shown, "" if covers(ours, counted) else "MISSED", flush=True)
    if set(SEEDS) <= set(seeds):
        write_table("truth", table(folder, SEEDS, KINDS))
    if set(GNB_SEEDS) <= set(seeds):
        write_table("truth-gnb", table(folder, GNB_SEEDS, GNB_KINDS))
    if set(SITE_SEEDS) <= set(seeds):
        write_table("truth-site", table(folder, SITE_SEEDS, SITE_KINDS))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        first, last = map(int, sys.argv[2:] or (SEEDS[0], SITE_SEEDS[-1]))
        seeds = [seed for seed in (*SEEDS, *GNB_SEEDS, *SITE_SEEDS) if first <= seed <= last]
        main(Path(sys.argv[1] if sys.argv[1:] else work), seeds)
