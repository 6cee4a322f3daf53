"""Shards: the seeded pieces of a point's run. A shard's path names all that it rests on."""

import hashlib
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from harqdvp.system.point import Point

_LEAF = re.compile(r"(main|pilot)-seed(\d+)-part(\d+)-(\d+)packets(-records)?")


def seed_for(point: Point, stage: str, experiment_seed: int, part: int = 0) -> int:
    """48 bits, the most that ns-3 can take for a run number, and distinct for every point."""
    values = ",".join(f"{name}={value}" for name, value in point.named_values.items())
    name = f"{values}/{stage}/{experiment_seed}/{part}"
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6], "big")


class Shard(NamedTuple):
    point: Point
    stage: str  # "pilot" shards size a run and are never counted in it
    experiment_seed: int
    part: int
    packets: int
    keep_records: bool

    @property
    def seed(self) -> int:
        return seed_for(self.point, self.stage, self.experiment_seed, self.part)

    @property
    def leaf(self) -> str:
        leaf = f"{self.stage}-seed{self.experiment_seed}-part{self.part}-{self.packets}packets"
        return f"{leaf}{'-records' if self.keep_records else ''}"

    @property
    def name(self) -> str:
        return f"{self.point.key}/{self.leaf}"

    @classmethod
    def from_leaf(cls, point: Point, leaf: str) -> "Shard | None":
        if (match := _LEAF.fullmatch(leaf)) is None:
            return None
        stage, seed, part, packets, records = match.groups()
        return cls(point, stage, int(seed), int(part), int(packets), bool(records))


def cut(whole: Shard, size: int, stored: Collection[Shard] = ()) -> Iterator[Shard]:
    """Parts of at most `size` packets, which together have those of `whole`.

    A part that is stored with fewer packets stays as it is, and later parts make up the rest.
    To lengthen it would be to simulate its packets again, as they would have the same seed.
    """
    lengths: dict[int, list[int]] = {}
    for shard in stored:
        if shard._replace(part=whole.part, packets=whole.packets) == whole:
            lengths.setdefault(shard.part, []).append(shard.packets)
    part, left = 0, whole.packets
    while left:
        most = min(size, left)
        packets = max((n for n in lengths.get(part, ()) if 0 < n <= most), default=most)
        yield whole._replace(part=part, packets=packets)
        part, left = part + 1, left - packets
