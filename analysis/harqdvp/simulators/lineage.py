"""Which versions of the sources that we ship are one simulator.

resources/simulators.json lists, for each set of sources, the files of its first release and the
hashes of the versions that gave the same replay digests. A listed version goes by the first one's
name, so its shards and recordings stay valid. Any other version goes by its own.
"""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from harqdvp.support import shipped

FILE = shipped.ROOT / "resources" / "simulators.json"


@cache
def lineage() -> dict[str, Any]:
    return dict(json.loads(FILE.read_text(encoding="utf-8")))


def naming_digests(name: str, sources: Iterable[Path]) -> list[tuple[str, str]]:
    """The file digests that stand for these sources in a shard's path."""
    own = shipped.file_digests(sources)
    known = lineage()["sources"].get(name)
    if known and shipped.joint_hash(own) in known["same_records"]:
        return list(known["first_release"].items())
    return own
