"""What a 5G-LENA shard depends on, apart from its point and seed."""

from typing import Any

from harqdvp.simulators.lena.build import SHIPPED, scenario_folder, sources_in
from harqdvp.simulators.lena.installation import Installation
from harqdvp.simulators.lineage import naming_digests
from harqdvp.support.shipped import joint_hash


def scenario_hash(name: str) -> str:
    """Of the sources that all scenarios share, and of the scenario's own."""
    shared = naming_digests("common", sources_in(SHIPPED / "common"))
    return joint_hash(shared + naming_digests(name, sources_in(scenario_folder(name))))


def fingerprint(installation: Installation, scenario: str) -> str:
    """Part of the shard's path, so that a change to either makes old shards stale."""
    return f"{scenario_hash(scenario)}-{installation.fingerprint}"


def provenance(installation: Installation, scenarios: list[str]) -> dict[str, Any]:
    return {
        "simulator": "5G-LENA",
        "lena_version": installation.lena_version,
        "ns3_version": installation.ns3_version,
        "build_profile": installation.profile,
        "libraries_hash": installation.fingerprint,
        "scenario_hashes": {name: scenario_hash(name) for name in scenarios},
    }
