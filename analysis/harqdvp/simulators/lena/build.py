"""Compiling one of our scenarios against the user's installation."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harqdvp.simulators.lena import point_header
from harqdvp.simulators.lena.installation import TESTED_RELEASES, Installation
from harqdvp.support import shipped
from harqdvp.support.atomic import replacing
from harqdvp.support.errors import HarqDvpError, InputError

SHIPPED = shipped.ROOT / "ns3-scenarios"


def scenario_folder(name: str) -> Path:
    main = shipped.find(f"ns3-scenarios/{name}/main.cc")
    if main is None:
        mains = [*Path().glob("ns3-scenarios/*/main.cc"), *SHIPPED.glob("*/main.cc")]
        known = ", ".join(sorted({path.parent.name for path in mains}))
        raise InputError(f"scenario: there is no ns3-scenarios/{name}/main.cc; allowed: {known}")
    return main.parent


def sources_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("[!.]*")) if path.suffix in (".h", ".cc")]


def missing_tools() -> list[str]:
    compiler = os.environ.get("CXX", "c++").split()[0]
    return [tool for tool in ("cmake", "make", compiler) if shutil.which(tool) is None]


def build_scenario(name: str, installation: Installation, binary: Path) -> None:
    if missing := missing_tools():
        raise HarqDvpError(f"building a scenario needs {' and '.join(missing)} on the PATH")
    with tempfile.TemporaryDirectory(prefix="harqdvp-build-") as work:
        Path(work, point_header.NAME).write_text(point_header.point_header(), encoding="utf-8")
        configure = [
            *("cmake", "-S", str(SHIPPED), "-B", work),
            f"-DSCENARIO_DIR={scenario_folder(name).resolve()}",
            f"-DNS3_INCLUDE_DIR={installation.include_dir}",
            f"-DNS3_LIBRARIES={';'.join(map(str, installation.libraries))}",
        ]
        for command in (configure, ["cmake", "--build", work]):
            done = subprocess.run(command, capture_output=True, text=True, errors="replace")
            if done.returncode:
                raise HarqDvpError(
                    f"the scenario {name} did not build against {installation} "
                    f"(it is tested with {TESTED_RELEASES}):\n"
                    f"{done.stderr[-6000:]}"
                )
        with replacing(binary) as temporary:
            shutil.copy(Path(work, "scenario"), temporary)
