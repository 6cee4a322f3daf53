"""What the rules of a site need to know: its simulators, their shards, and what those cost."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any

from harqdvp.experiment.site import SITE, SiteExperiment
from harqdvp.pipeline.job_arguments import as_json
from harqdvp.pipeline.plan import Plan
from harqdvp.pipeline.receipts import release_tag, settled
from harqdvp.pipeline.sampling import MAX_SHARDS, RESULTS, SHARDS, Cost
from harqdvp.pipeline.site.lena import lena_point
from harqdvp.pipeline.site.points import Direction, Part, directions_of, parts_of, site_file
from harqdvp.planning.site.notices import site_notices
from harqdvp.simulators.builtin import fitted
from harqdvp.simulators.lena import identity
from harqdvp.simulators.lena.limits import DEVICES
from harqdvp.simulators.lena.site import LARGEST_SDU_BYTES
from harqdvp.store.recordings import recording_roots
from harqdvp.store.site_shard import is_stored, recorded_packets
from harqdvp.support import shipped
from harqdvp.support.console import our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.parts.sharing import PROPORTIONAL_FAIR, QOS
from harqdvp.tables.site import COLUMNS

SITE_SHARDS = f"{SHARDS}/{SITE}"
_SHARD_PACKETS = {"builtin": 1_000_000, "lena": 100_000}
_CODE = (
    "planning/site/cells.py",
    "planning/site/drops.py",
    "system/sources.py",
    "system/phy/link_budget.py",
    "pipeline/site/lena.py",
    "simulators/lena/site.py",
)
_UNDEFINED_AVERAGE = (
    "in the downlink of 5G-LENA v4.1.1, a deep fade can leave a UE's average throughput undefined."
    " That UE then goes before all others for the rest of its shard, whatever its priority"
)


class SiteStage:
    def __init__(self, plan: Plan, experiment: SiteExperiment) -> None:
        self._plan, self.experiment, file = plan, experiment, site_file(experiment.site)
        self.folder = Path(RESULTS, experiment.name, SITE)
        self.directions = [
            each
            for number, values in enumerate(experiment.points, 1)
            for each in directions_of(file, number, values)
        ]
        self._by_digest = {each.digest: each for each in reversed(self.directions)}
        recorded = ["recorded"] * all(map(self._recording, self._by_digest))
        self.simulators = experiment.simulators or (
            ["lena"] if plan.ns3 and self._suits_lena() else [*recorded, "builtin"]
        )
        self.reference = next((s for s in ("lena", "recorded") if s in self.simulators), None)

    def _suits_lena(self) -> bool:
        try:
            return all(map(lena_point, self.directions))
        except InputError:
            return False

    def _recording(self, digest: str) -> list[Path]:
        """The shards of the longest."""
        folders = (each for root in recording_roots() for each in sorted(root.glob(f"*/{digest}")))
        return max(
            (sorted(each.glob("*.parquet")) for each in folders), key=recorded_packets, default=[]
        )

    def parts(self, simulator: str, digest: str) -> list[Part]:
        asked = self.experiment
        packets = (asked.lena_packets if simulator == "lena" else None) or asked.packets
        size = asked.shard_packets or _SHARD_PACKETS[simulator]
        if len(self._by_digest) * packets / size > MAX_SHARDS:
            raise InputError(f"packets: that makes over {MAX_SHARDS:,} shards; raise shard_packets")
        return list(parts_of(digest, asked.seed, packets, size))

    def fingerprint(self, simulator: str) -> str:
        if simulator == "lena":
            return identity.fingerprint(self._plan.installation, DEVICES)
        return f"{fitted.fingerprint(self._plan.builtin_fit)}-{fitted.engine_fingerprint()}"

    @cached_property
    def _code(self) -> str:
        return shipped.code_hash(*_CODE)[:8]

    def _shard(self, simulator: str, part: Part) -> Path:
        cell = f"{part.digest}-{self._code}"
        return Path(
            SITE_SHARDS, simulator, self.fingerprint(simulator), cell, f"{part.leaf}.parquet"
        )

    def shards(self, simulator: str, digest: str) -> list[Path]:
        if simulator == "recorded":
            return self._recording(digest)
        return [self._shard(simulator, part) for part in self.parts(simulator, digest)]

    def inputs(self, simulator: str) -> list[str]:
        """A receipt for each shard that is simulated, and the recorded ones themselves."""
        shards = [each for digest in self._by_digest for each in self.shards(simulator, digest)]
        if simulator == "recorded":
            return list(map(str, shards))
        return [
            settled(each.with_suffix(f".done-{release_tag()}"), is_stored(each)) for each in shards
        ]

    def part_named(self, simulator: str, wildcards: Any) -> Part:
        digest = wildcards.cell.partition("-")[0]
        parts = self.parts(simulator, digest) if digest in self._by_digest else []
        if not (found := [part for part in parts if part.leaf == wildcards.shard]):
            raise InputError(f"{wildcards.cell}/{wildcards.shard} is no shard of this experiment")
        return found[0]

    def cost(self, simulator: str, part: Part) -> Cost:
        """Roughly. The memory allows for compiling, and for Snakemake on a cluster node."""
        cell = self._by_digest[part.digest].engine
        if simulator == "builtin":
            return Cost(10 + 1e-5 * part.packets * cell.tbs_a_packet, 1, 1000)
        offered = sum(
            group.ues * flow.bytes_a_tick for group in cell.groups for flow in group.flows
        )
        slots = part.packets / cell.packets_a_tick
        sdus = part.packets + slots * offered / LARGEST_SDU_BYTES
        return Cost(10 + 4e-4 * sdus + 1e-5 * slots * (10 + cell.link.ues), 0.1, 1000 + 1e-3 * sdus)

    def check(self) -> list[str]:
        """Raise an InputError, or return notes for the console."""
        notes = []
        for each in self.directions:
            _ = each.engine
            for notice in site_notices(each.site):
                caution(notice)
        for simulator in self.simulators:
            if simulator == "recorded":
                if lacking := [
                    each for each in self.directions if not self._recording(each.digest)
                ]:
                    raise InputError(
                        f"simulators: there is no recording of point {lacking[0].number};"
                        " use lena or builtin"
                    )
                notes.append("recorded: starting from recorded 5G-LENA runs.")
                continue
            for each in self.directions if simulator == "lena" else ():
                lena_point(each)
            parts = [part for digest in self._by_digest for part in self.parts(simulator, digest)]
            missing = [part for part in parts if not is_stored(self._shard(simulator, part))]
            hours = sum(self.cost(simulator, part).seconds for part in missing) / 3600
            kind = "5G-LENA" if simulator == "lena" else "the built-in simulator, not 5G-LENA"
            cost = f", about {max(hours, 0.01):,.2f} CPU hours" * bool(missing)
            notes.append(
                f"{simulator} ({kind}): {len(missing)} of {len(parts)} shards to run{cost}."
            )
        links = (each.cell.question.link for each in self.directions)
        if self.reference and any(
            link.direction == "dl" and link.ue_order in (PROPORTIONAL_FAIR, QOS) for link in links
        ):
            caution(Notice("not-validated", _UNDEFINED_AVERAGE))
        return notes

    def mean_seconds(self, simulator: str) -> float:
        firsts = (self.parts(simulator, digest)[0] for digest in self._by_digest)
        return math.fsum(self.cost(simulator, part).seconds for part in firsts) / len(
            self._by_digest
        )

    @property
    def tables(self) -> list[str]:
        return [*COLUMNS, *["agreement"] * bool(self.reference and "builtin" in self.simulators)]

    @property
    def figures(self) -> list[str]:
        return [f"{kind}-{simulator}" for simulator in self.simulators for kind in ("dvp", "ccdf")]

    def simulate_arguments(self, simulator: str, wildcards: Any) -> str:
        part = self.part_named(simulator, wildcards)
        direction: Direction = self._by_digest[part.digest]
        return as_json(
            site=self.experiment.site,
            values=self.experiment.points[direction.number - 1],
            part=part,
            shard=self._shard(simulator, part),
            fit=self._plan.builtin_fit,
            **({"ns3": self._plan.ns3} if simulator == "lena" else {}),
        )

    def table_arguments(self) -> str:
        """With the promises, so that a change to one makes the tables anew."""
        promises = [
            (f.label, f.question.deadline_ms, f.target, each.site.is_admitted)
            for each in self.directions
            for f in each.site.flows
        ]
        return as_json(
            experiment=self.experiment.model_dump(exclude_unset=True),
            ns3=self._plan.ns3,
            simulators=self.simulators,
            stamp=shipped.joint_hash([], repr(promises)),
        )


def stage_of_job(experiment: dict[str, Any], ns3: str | None, simulators: list[str]) -> SiteStage:
    asked = SiteExperiment.model_validate(experiment | {"simulators": simulators})
    with our_warnings(lambda _: None):  # The run's start has had them.
        return SiteStage(Plan(asked, ns3), asked)
