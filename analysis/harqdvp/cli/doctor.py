"""Say what this machine can run, and what is missing."""

import argparse
import os
import platform
from importlib.metadata import version

from harqdvp.simulators.lena.build import missing_tools
from harqdvp.simulators.lena.installation import (
    INSTALL_PAGE,
    find_installation,
)
from harqdvp.support.errors import InputError
from harqdvp.support.version import __version__

_PROFILE_NOTES = {
    "optimized": "tuned to this CPU; a cluster with several kinds needs a release build",
    "default": "with checks and logging, so several times slower than an optimized build",
    "debug": "many times slower than an optimized build",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ns3", default=os.environ.get("NS3_DIR"), help="an ns-3 tree or prefix (default: NS3_DIR)"
    )


def _report_lena(path: str | None) -> bool:
    if not path:
        print(f"missing  5G-LENA: name it with --ns3 or NS3_DIR, or see {INSTALL_PAGE}")
        return False
    try:
        found = find_installation(path)
    except InputError as error:
        print(f"missing  {error}")
        return False
    print(f"found    {found}, in {found.libraries[0].parent}")
    if found.profile in _PROFILE_NOTES:
        print(f"note     the build is {found.profile}: {_PROFILE_NOTES[found.profile]}")
    if found.is_tested:
        return True
    from harqdvp.simulators.lena.self_check import PASSED, self_check

    print("note     this release is new to us; compiling the scenario for a self-check", flush=True)
    try:
        self_check(found)
    except InputError as error:
        print(f"failed   {error}")
        return False
    print(f"found    {found}: {PASSED}")
    return True


def run(options: argparse.Namespace) -> int:
    """The exit code is 1 if an installation was named and cannot be used."""
    from harqdvp.programs.recording import program_recordings, read_recording
    from harqdvp.store.recordings import recorded_packets, recording_folders

    tools = f"Python {platform.python_version()}, Snakemake {version('snakemake')}"
    print(f"found    harqdvp {__version__}, {tools}")
    for folder in recording_folders():
        print(f"found    the recording {folder.name}, with {len(recorded_packets(folder))} points")
    for path in program_recordings():
        points, provenance = read_recording(path)
        of_what = f"{len(points)} points of {provenance['program']}"
        print(f"found    the recording {path.parent.name}, with {of_what}")
    has_lena, missing = _report_lena(options.ns3), missing_tools()
    if missing:
        print(f"missing  {', '.join(missing)}, to build a scenario")
    else:
        print("found    cmake, make and a C++ compiler")
    is_ready = has_lena and not missing
    print(f"Simulators that can run: recorded, builtin{', lena' if is_ready else ''}")
    return 1 if options.ns3 and not is_ready else 0
