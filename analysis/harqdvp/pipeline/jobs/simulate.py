"""Jobs that build a scenario or fill shards."""

from dataclasses import asdict
from pathlib import Path

from harqdvp.pipeline.job_log import counted_off, showing_compilation
from harqdvp.simulators.builtin import fitted
from harqdvp.simulators.lena import identity
from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import find_installation
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.store.shard import Shard
from harqdvp.store.shard_folder import fill_shard
from harqdvp.support.errors import HarqDvpError
from harqdvp.system.records import Records


def _require_unchanged(planned: str, current: str) -> None:
    if planned != current:
        raise HarqDvpError("the simulator has changed since this run was planned; start it again")


def build(binary: Path, fingerprint: str, scenario: str, ns3: str) -> None:
    installation = find_installation(ns3)
    _require_unchanged(fingerprint, identity.fingerprint(installation, scenario))
    build_scenario(scenario, installation, binary)


def lena(
    receipt: Path, fingerprint: str, binary: Path, folder: Path, shard: Shard, ns3: str
) -> None:
    def run(shard: Shard) -> Records:
        return run_scenario(binary, shard.point, shard.packets, shard.seed)

    installation, scenario = find_installation(ns3), shard.point.scenario
    _require_unchanged(fingerprint, identity.fingerprint(installation, scenario))
    with showing_compilation():
        fill_shard(folder, shard, run, identity.provenance(installation, [scenario]))
    receipt.touch()


def builtin(receipt: Path, fingerprint: str, fit: Path, shards: list[tuple[Path, Shard]]) -> None:
    from harqdvp.simulators.builtin.run import simulate

    def run(shard: Shard) -> Records:
        return simulate(shard.point, shard.packets, shard.seed, parameters)

    _require_unchanged(fingerprint, fitted.fingerprint(fit))
    parameters = fitted.BuiltinParameters.read(fit)
    provenance = {"simulator": "builtin", "hash": fingerprint, "parameters": asdict(parameters)}
    with showing_compilation():
        for folder, shard in counted_off(shards):
            fill_shard(folder, shard, run, provenance)
    receipt.touch()
