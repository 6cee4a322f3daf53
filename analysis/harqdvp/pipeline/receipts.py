"""Receipts: the empty files that stand for stored shards among Snakemake's inputs and outputs.

Snakemake reruns a job whose rule has changed. So a receipt is named for the release's rules, and
shards that are already stored get theirs here, with no job. Nor does one outlive its shards.
"""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from harqdvp.pipeline.sampling import SHARDS, Sampling
from harqdvp.simulators.lena.build import SHIPPED
from harqdvp.simulators.lena.point_header import point_header
from harqdvp.store.shard import Shard
from harqdvp.support import shipped
from harqdvp.system.point import STANDING_GRANT

SHARDS_PER_BUNDLE = 10  # of builtin, in one job, as one takes less time than starting Python


@cache
def release_tag() -> str:
    """Changes with anything of ours that goes into a scenario's binary or a simulation's rule."""
    rules = shipped.ROOT / "workflow" / "rules" / "simulate.smk"
    sources = [*sorted(SHIPPED.glob("*/[!.]*.[ch]*")), SHIPPED / "CMakeLists.txt", rules]
    return shipped.content_hash(sources, point_header())[:8]


def settled(receipt: Path, is_stored: bool) -> str:
    if is_stored != receipt.exists():
        with suppress(OSError):  # The job will then say why the folder cannot be written.
            receipt.parent.mkdir(parents=True, exist_ok=True)
            receipt.touch() if is_stored else receipt.unlink()
    return str(receipt)


def lena_receipts(sampling: Sampling, shards: list[Shard]) -> list[str]:
    name = f"done-{release_tag()}"
    return [settled(sampling.folder(s) / name, sampling.is_stored(s)) for s in shards]


class Bundles:
    """A bundle of `builtin` shards has one receipt, named for its stage and its shards."""

    def __init__(self, sampling: Sampling) -> None:
        self._sampling = sampling
        self._members: dict[str, list[Shard]] = {}

    def _bundled(self, shards: list[Shard]) -> list[str]:
        names = []
        for start in range(0, len(shards), SHARDS_PER_BUNDLE):
            members = shards[start : start + SHARDS_PER_BUNDLE]
            listed = " ".join([release_tag(), *(shard.name for shard in members)])
            names.append(f"{members[0].stage}-{hashlib.sha256(listed.encode()).hexdigest()[:16]}")
            self._members[names[-1]] = members
        return names

    def receipts(self, shards: list[Shard]) -> list[str]:
        folder = Path(SHARDS, "builtin", self._sampling.fingerprints[STANDING_GRANT], "bundles")
        return [
            settled(
                folder / f"{name}.done", all(map(self._sampling.is_stored, self._members[name]))
            )
            for name in self._bundled(shards)
        ]

    def members(self, name: str) -> list[Shard]:
        if name not in self._members:  # as on a cluster node, which plans only its own job
            sampling = self._sampling
            self._bundled(sampling.first_shards if "pilot" in name else sampling.counted_shards())
        return self._members[name]
