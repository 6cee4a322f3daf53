"""An experiment on this machine: its simulators, their points, and the files of each."""

from functools import cached_property
from pathlib import Path

from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.named_cells import named_cells
from harqdvp.experiment.panels import Panel, panels
from harqdvp.experiment.schema import Experiment
from harqdvp.pipeline.sampling import RESULTS, Sampling
from harqdvp.simulators.builtin import fitted
from harqdvp.simulators.lena import identity
from harqdvp.simulators.lena.installation import INSTALL_PAGE, Installation, find_installation
from harqdvp.support.errors import InputError
from harqdvp.system.point import STANDING_GRANT, Point

BUILDS = f"{RESULTS}/_build"
SIMULATED = ("lena", "builtin")


class Plan:
    def __init__(self, experiment: Experiment, ns3: str | None) -> None:
        self.experiment = experiment
        self.ns3 = ns3
        self._samplings: dict[str, Sampling] = {}

    @cached_property
    def installation(self) -> Installation:
        if not self.ns3:
            raise InputError(
                "simulators: lena needs ns-3 with 5G-LENA. Name it with --config ns3=PATH or "
                f"NS3_DIR; to install it, see {INSTALL_PAGE}"
            )
        return find_installation(self.ns3)

    @property
    def builtin_fit(self) -> Path:
        return Path(self.experiment.builtin_fit or fitted.SHIPPED_FIT)

    @cached_property
    def grid(self) -> list[Point]:
        if self.experiment.grid is None:
            raise InputError("grid: an experiment needs a `grid`, a `per_table` or `traces`")
        return grid_points(self.experiment.grid)

    @cached_property
    def scenarios(self) -> list[str]:
        return sorted({point.scenario for point in self.grid})

    def points(self, simulator: str) -> list[Point]:
        experiment = self.experiment
        if simulator == "table":
            from harqdvp.tables.from_per_table import per_table_observations

            if experiment.per_table is None:
                raise InputError("simulators: table needs the key `per_table`")
            grid = self.grid if experiment.grid else None
            return [seen.point for seen in per_table_observations(experiment.per_table, grid)]
        if simulator == "traces":
            from harqdvp.tables.from_own_run import own_point

            return [own_point(source) for source in experiment.traces or ()]
        return self.grid

    def panels(self, simulator: str) -> list[Panel]:
        asked = self.experiment
        return panels(
            asked.figures,
            asked.deadlines_ms,
            asked.methods,
            self.points(simulator),
            named_cells(asked.grid),
        )

    def folder(self, simulator: str) -> Path:
        return Path(RESULTS, self.experiment.name, simulator)

    def _fingerprints(self, simulator: str) -> dict[str, str]:
        if simulator == "builtin":
            return dict.fromkeys(
                [STANDING_GRANT, *self.scenarios], fitted.fingerprint(self.builtin_fit)
            )
        return {name: identity.fingerprint(self.installation, name) for name in self.scenarios}

    def sampling(self, simulator: str) -> Sampling:
        asked = self.experiment
        if self.grid and simulator not in self._samplings:
            self._samplings[simulator] = Sampling(
                simulator,
                self._fingerprints(simulator),
                asked.grid or [],
                (asked.lena_packets if simulator == "lena" else None) or asked.packets,
                asked.shard_packets,
                asked.seed,
                keep_records=simulator == "lena" or asked.keep_records,
                sizes_file=str(self.folder(simulator) / "packets.json")
                if asked.precision
                else None,
            )
        return self._samplings[simulator]
