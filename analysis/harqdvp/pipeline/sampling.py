"""How one simulator's points are cut into shards, where those are, and what they cost."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.point_keys import Grid
from harqdvp.simulators.builtin.fitted import engine_fingerprint
from harqdvp.store.shard import Shard, cut
from harqdvp.store.summary import RUNS
from harqdvp.support.errors import InputError
from harqdvp.system.phy.transport_blocks import blocks_a_packet
from harqdvp.system.point import Point

RESULTS = "results"
SHARDS = f"{RESULTS}/_shards"
MAX_SHARDS = 100_000
_LENA_PACKETS, _LENA_SLOTS, _LENA_MOST_SLOTS = 250_000, 2_500_000, 90_000_000
_BUILTIN_PACKETS = 1_000_000


class Cost(NamedTuple):
    seconds: float
    disk_mb: float
    memory_mb: float


def shard_cost(simulator: str, shard: Shard) -> Cost:
    """A rough estimate. The memory allows for compiling, and for Snakemake on a cluster node."""
    millions = shard.packets / 1e6
    disk_mb = 0.05 + 4.5 * millions * shard.keep_records
    if simulator == "builtin":
        return Cost(0.1 + 0.2 * millions, disk_mb, 750 + 250 * millions)
    # The gNB goes through all its UEs for each of them, in every slot.
    seconds = 3 + millions * (120 + (15.8 + 0.2 * shard.point.ues) / shard.point.arrival_prob)
    return Cost(seconds, disk_mb, 750 + 550 * millions)


@dataclass(frozen=True)
class Sampling:
    simulator: str
    fingerprints: dict[str, str]  # by scenario
    grid: list[Grid]
    packets: int
    shard_packets: int | None
    seed: int
    keep_records: bool
    sizes_file: str | None = None  # under a precision, the pilot's verdict on each point's length

    @cached_property
    def points(self) -> list[Point]:
        return grid_points(self.grid)

    def point_folder(self, point: Point) -> Path:
        fingerprint = self.fingerprints[point.scenario]
        if self.simulator == "builtin" and not point.is_paper_link:
            fingerprint += f"-{engine_fingerprint()}"
        return Path(SHARDS, self.simulator, fingerprint, point.key)

    def folder(self, shard: Shard) -> Path:
        return self.point_folder(shard.point) / shard.leaf

    def is_stored(self, shard: Shard) -> bool:
        return (self.folder(shard) / f"{RUNS}.parquet").exists()

    def _stored_shards(self, point: Point) -> list[Shard]:
        folder = self.point_folder(point)
        named = (
            Shard.from_leaf(point, leaf) for leaf in (os.listdir(folder) if folder.is_dir() else ())
        )
        return [shard for shard in named if shard and self.is_stored(shard)]

    def _shard_size(self, point: Point) -> int:
        if self.simulator == "builtin":
            return self.shard_packets or math.ceil(_BUILTIN_PACKETS / blocks_a_packet(point))
        if self.shard_packets:
            return min(self.shard_packets, int(_LENA_MOST_SLOTS * point.arrival_prob))
        return min(_LENA_PACKETS, round(_LENA_SLOTS * point.arrival_prob))

    def refuse_too_many_shards(self, packets: Mapping[Point, int]) -> None:
        count = sum(math.ceil(n / self._shard_size(point)) for point, n in packets.items())
        if count > MAX_SHARDS:
            raise InputError(
                f"packets: {self.simulator} would need {count:,} shards and the limit is "
                f"{MAX_SHARDS:,}"
            )

    def _shards(self, packets: Mapping[Point, int], stage: str) -> list[Shard]:
        self.refuse_too_many_shards(packets)
        return [
            shard
            for point, count in packets.items()
            for shard in cut(
                Shard(point, stage, self.seed, 0, count, self.keep_records),
                self._shard_size(point),
                self._stored_shards(point),
            )
        ]

    @cached_property
    def first_shards(self) -> list[Shard]:
        """The shards that are known before anything runs: the pilot's, under a precision."""
        stage = "pilot" if self.sizes_file else "main"
        return self._shards(dict.fromkeys(self.points, self.packets), stage)

    def counted_shards(self) -> list[Shard]:
        if not self.sizes_file:
            return self.first_shards
        sizes = json.loads(Path(self.sizes_file).read_text(encoding="utf-8"))
        return self._shards({p: sizes.get(p.key, self.packets) for p in self.points}, "main")
