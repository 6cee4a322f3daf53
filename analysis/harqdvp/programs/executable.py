"""A program, with all the files that decide what it does."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from harqdvp.support.errors import HarqDvpError, InputError
from harqdvp.support.shipped import content_hash

_LOADED = re.compile(r"^\s*(\S+) => (?:(/.*) \(0x|not found)", re.MULTILINE)
# The machine's own libraries differ between a cluster's nodes, and change with each update.
_SYSTEM = re.compile(r"(/usr)?/lib(32|64)?/")
_LDD_SECONDS = 60


def _stamps(files: Iterable[Path]) -> list[tuple[int, int]]:
    return [(facts.st_size, facts.st_mtime_ns) for facts in map(os.stat, files)]


def environment_with(library_folder: Path | None) -> dict[str, str]:
    """An install prefix's programs do not know where their libraries are."""
    if library_folder is None:
        return dict(os.environ)
    folders = filter(None, (str(library_folder), os.environ.get("LD_LIBRARY_PATH")))
    return os.environ | {"LD_LIBRARY_PATH": os.pathsep.join(folders)}


def loaded_libraries(binary: Path, library_folder: Path | None) -> list[Path]:
    """Those that are not the system's. None for a script, or where there is no `ldd`."""
    if shutil.which("ldd") is None:
        return []
    listing = subprocess.run(
        ["ldd", str(binary)],
        env=environment_with(library_folder),
        capture_output=True,
        text=True,
        errors="surrogateescape",
        timeout=_LDD_SECONDS,
    ).stdout
    found = dict(_LOADED.findall(listing))
    if missing := [name for name, path in found.items() if not path]:
        raise InputError(
            f"program.path: {binary} needs {missing[0]}, which cannot be found; name its ns-3 "
            "with --config ns3=PATH, or set LD_LIBRARY_PATH"
        )
    return [
        Path(path)
        for name, path in sorted(found.items())
        if name.startswith("libns3") or not _SYSTEM.match(path)
    ]


@dataclass(frozen=True)
class Executable:
    path: Path
    files: list[Path]  # itself, its libraries and the user's `depends_on`
    fingerprint: str  # of their bytes, which names the folder of its runs
    library_folder: Path | None = None

    @classmethod
    def of(cls, path: Path, others: list[Path], library_folder: Path | None) -> "Executable":
        files = [path, *others]
        try:
            return cls(path, files, content_hash(files), library_folder)
        except OSError as error:
            raise InputError(f"program: cannot read {error.filename}: {error.strerror}") from error

    @property
    def environment(self) -> dict[str, str]:
        return environment_with(self.library_folder)


class RebuildWatch:
    """A run of a rebuilt program must not be stored among those of the old one."""

    def __init__(self, executable: Executable) -> None:
        self._executable = executable
        self._seen: list[tuple[int, int]] = []

    def require_unchanged(self) -> None:
        files = self._executable.files
        try:
            stamps = _stamps(files)
            is_same = stamps == self._seen or content_hash(files) == self._executable.fingerprint
        except OSError:
            is_same = False
        if not is_same:
            raise HarqDvpError(
                f"{self._executable.path} or one of its libraries has changed since this run was "
                "planned; start it again"
            )
        self._seen = stamps
