"""Compiling a program that the user's ns-3 has not built, outside it and against its libraries."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from harqdvp.simulators.lena.installation import Installation
from harqdvp.support.atomic import replacing
from harqdvp.support.errors import InputError
from harqdvp.support.shipped import content_hash

# As in ns-3's own builds, where a program's assertions and logging go by the profile.
_CHECKS = ("-DNS3_ASSERT_ENABLE", "-DNS3_LOG_ENABLE")
_PROFILES_WITH_CHECKS = ("default", "debug")


def sources_at(path: Path) -> list[Path]:
    """One file, named with or without its `.cc`, or those of a folder."""
    for file in (path, Path(f"{path}.cc")):
        if file.suffix == ".cc" and file.is_file():
            return [file]
    return sorted(path.glob("[!.]*.cc")) if path.is_dir() else []


def _all_libraries(installation: Installation) -> list[Path]:
    """Those of its build profile. The linker keeps the ones that the program uses."""
    start, _, end = installation.libraries[0].name.partition("-nr")
    found = sorted(installation.libraries[0].parent.glob(f"{start}-*{end}"))
    return [path for path in found if "-test" not in path.name]


def built_from(sources: list[Path], installation: Installation, builds: Path) -> Path:
    """The binary, which is compiled unless these sources and libraries have been before."""
    libraries, folder = _all_libraries(installation), sources[0].parent
    headers = sorted(folder.glob("[!.]*.h"))
    name = sources[0].stem if len(sources) == 1 else folder.resolve().name
    made_of = content_hash([*sources, *headers, *libraries], str(libraries[0].parent))
    binary = (builds / "programs" / made_of / name).absolute()
    if binary.exists():
        return binary
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    if shutil.which(compiler[0]) is None:
        raise InputError(f"program.path: {name} is not built, and {compiler[0]} is not on the PATH")
    print(f"Compiling {name} against {installation}, into {builds}.", file=sys.stderr, flush=True)
    command = [
        *compiler,
        *("-std=c++2b", "-O1", "-isystem", str(installation.include_dir)),
        *(_CHECKS if installation.profile in _PROFILES_WITH_CHECKS else ()),
        *(str(source.absolute()) for source in sources),
        *("-Wl,--as-needed", *map(str, libraries)),
        *("-Xlinker", "-rpath", "-Xlinker", str(libraries[0].parent)),
    ]
    with replacing(binary) as temporary:
        done = subprocess.run(
            [*command, "-o", str(temporary)], capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            raise InputError(
                f"program.path: {name} is not built in its ns-3, and did not compile outside it; "
                f"build it there with `./ns3 build`. The compiler said:\n{done.stderr[:3000]}"
            )
    return binary
