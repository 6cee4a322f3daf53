"""The points of a site's grid. Each direction of one is simulated, and stored, by itself."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from harqdvp.experiment.site import SITE
from harqdvp.planning.site.cells import SiteCell, cell_of
from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.reading import site_of
from harqdvp.planning.site.site import Site
from harqdvp.simulators.builtin.cell import cell_of as engine_cell
from harqdvp.support import shipped
from harqdvp.support.errors import InputError
from harqdvp.system.engine.simulator import Simulator
from harqdvp.system.sources import Trace

_NO_BEARING = ("deadline_ms", "target")  # on the delays


@dataclass(frozen=True, eq=False)
class Direction:
    """One direction of one point."""

    number: int  # of the point, from 1
    site: Site
    direction: str

    @cached_property
    def cell(self) -> SiteCell:
        return cell_of(self.site, self.direction)

    @cached_property
    def engine(self) -> Simulator:
        """With no radio."""
        question = self.cell.question
        with self.site.file.at(("devices",)):
            return engine_cell(question.point, question.link, question.groups)

    @cached_property
    def digest(self) -> str:
        """Of all that its delays rest on. Recordings go by it, so it must never change."""
        groups = [
            [
                group.count,
                *(
                    {
                        n: v.digest if isinstance(v, Trace) else v
                        for n, v in flow.stated.items()
                        if n not in _NO_BEARING
                    }
                    | {"point": flow.question.point.named_values}
                    for flow in group.flows_in(self.direction)
                ),
            ]
            for group in self.site.groups
            if group.count and group.flows_in(self.direction)
        ]
        return hashlib.sha256(json.dumps(groups, sort_keys=True).encode()).hexdigest()[:16]


class Part(NamedTuple):
    """A shard of a direction."""

    digest: str
    experiment_seed: int
    part: int
    packets: int

    @property
    def leaf(self) -> str:
        return f"seed{self.experiment_seed}-part{self.part}-{self.packets}packets"

    @property
    def seed(self) -> int:
        """48 bits, the most that ns-3 can take for a run number."""
        name = f"{self.digest}/{self.experiment_seed}/{self.part}"
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6], "big")


def parts_of(digest: str, seed: int, packets: int, size: int) -> Iterator[Part]:
    for part in range(math.ceil(packets / size)):
        yield Part(digest, seed, part, min(size, packets - part * size))


def site_file(named: Any) -> SiteFile:
    if isinstance(named, str):
        if not (found := shipped.find(named) or shipped.find(f"{shipped.SITES}/{named}")):
            raise InputError(f"{SITE}: there is no file {named}")
        named = found
    return SiteFile.of(named)


def directions_of(file: SiteFile, number: int, values: dict[str, Any]) -> list[Direction]:
    try:
        (site := site_of(file.with_values(values))).require_ues()
    except InputError as error:
        at = ", ".join(f"{key} {value}" for key, value in values.items())
        raise InputError(f"grid: at {at}: {error}" if at else str(error)) from None
    return [Direction(number, site, way) for way in site.directions]
