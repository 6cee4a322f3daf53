"""From `program.path` to an executable. Nothing here writes to the user's ns-3."""

import difflib
import os
import re
import shutil
from pathlib import Path

from harqdvp.experiment.program import Program
from harqdvp.programs.build import built_from, sources_at
from harqdvp.programs.executable import Executable, loaded_libraries
from harqdvp.simulators.lena.installation import (
    FASTEST_FIRST,
    Installation,
    find_installation,
)
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution

# As ns-3 names what it builds: ns3.46.1-my-sim-optimized.
_BUILT = re.compile(
    rf"ns3(?:\.[\d.]+|-dev)-(.+?)(?:-({'|'.join(filter(None, FASTEST_FIRST))}))?", re.DOTALL
)
_MOST_DEPENDENCIES = 200  # Their paths travel on the jobs' command lines.
_EXAMPLES = ("scratch", "contrib/*/examples", "src/*/examples", "examples/*")


class NoInstallationError(InputError):
    """The program is none of this machine's, and no ns-3 is named to look in."""


def _is_executable(path: Path) -> bool:
    return path.is_file() and os.access(path, os.X_OK) and path.suffix != ".cc"


class _Ns3:
    """A built tree or an install prefix. A built program runs without 5G-LENA, too."""

    def __init__(self, path: str) -> None:
        self._path = path
        self.root = Path(path).expanduser().resolve()
        self.profile = None
        try:
            found = self.installation()
        except InputError:
            if not any(self.root.glob("build/lib*/libns3*")):
                raise
        else:
            base, self.profile = found.include_dir.parent, found.profile
            self.root = base.parent if base.name == "build" else base

    def installation(self) -> Installation:
        return find_installation(self._path)

    def libraries(self) -> list[Path]:
        patterns = ("build/lib*/libns3*", "lib*/libns3*", "lib/*-linux-*/libns3*")
        return next((found for p in patterns if (found := sorted(self.root.glob(p)))), [])

    def programs(self) -> list[tuple[Path, str, Path]]:
        """Each one's name as `ns3 run` takes it, its build profile, and its file."""
        return [
            (path.parent.relative_to(self.root / top) / match[1], match[2] or "release", path)
            for top in ("build", "libexec/ns3")
            for path in sorted((self.root / top).rglob("ns3*"))
            if (match := _BUILT.fullmatch(path.name)) and _is_executable(path)
        ]

    def built(self, name: Path) -> Path | None:
        programs = self.programs()
        # A folder of scratch is one program, named for the file that has its `main`.
        fitting = (
            [each for each in programs if each[0] == name]
            or [each for each in programs if each[0].parts[-len(name.parts) :] == name.parts]
            or [each for each in programs if each[0].parent == name and len(name.parts) > 1]
        )
        if len(names := sorted({str(each[0]) for each in fitting})) > 1:
            raise InputError(f"program.path: {name} could be {' or '.join(names[:5])}; name one")
        order = [self.profile, *(profile or "release" for profile in FASTEST_FIRST)]
        return min(fitting, key=lambda each: order.index(each[1]))[2] if fitting else None

    def sources(self, name: Path) -> list[Path]:
        folders = [self.root, *(each for p in _EXAMPLES for each in sorted(self.root.glob(p)))]
        return next(filter(None, (sources_at(folder / name) for folder in folders)), [])


def _warn_if_outdated(binary: Path, sources: list[Path]) -> None:
    if newer := [each for each in sources if each.stat().st_mtime > binary.stat().st_mtime]:
        message = f"{newer[0]} is newer than {binary.name}, which is what runs; build it again"
        caution(Notice("stale-program", message))


def _binary(typed: str, ns3: _Ns3 | None, builds: Path) -> Path:
    own = Path(os.path.expanduser(typed))
    if _is_executable(own):
        return own.absolute()
    if own.is_file() and own.suffix != ".cc":
        raise InputError(f"program.path: {typed} is not executable; `chmod +x` makes it so")
    sources = sources_at(own)
    if ns3:
        # The study can be in the ns-3 tree, and a path can lead into it.
        is_inside = bool(sources) and own.resolve().is_relative_to(ns3.root)
        name = own.resolve().relative_to(ns3.root) if is_inside else own
        name = name.with_suffix("") if name.suffix == ".cc" else name
        if (is_inside or not sources) and not name.is_absolute():
            sources = ns3.sources(name)
            if binary := ns3.built(name):
                _warn_if_outdated(binary, sources)
                return binary
            if _is_executable(ns3.root / name):
                return ns3.root / name
        if sources:
            return built_from(sources, ns3.installation(), builds)
    if not sources and "/" not in typed and (on_path := shutil.which(typed)):
        return Path(on_path).absolute()
    if ns3 is None:
        raise NoInstallationError(
            f"program.path: {typed} is no executable here. For a program of ns-3, name that with "
            "--config ns3=PATH or NS3_DIR"
        )
    known = {name.name: str(name) for name, _, _ in ns3.programs()}
    close = difflib.get_close_matches(own.name, known, n=1)
    hint = f" (did you mean {known[close[0]]}?)" if close else ""
    raise InputError(
        f"program.path: {typed} is no executable here, and {ns3.root} has no such program{hint}"
    )


def _dependencies(program: Program) -> list[Path]:
    files = []
    for typed in program.depends_on or ():
        path = Path(os.path.expanduser(typed)).absolute()
        if not path.exists():
            raise InputError(f"program.depends_on: {typed} does not exist")
        files += sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
    if len(files) > _MOST_DEPENDENCIES:
        raise InputError(
            f"program.depends_on: it has {len(files):,} files and the limit is {_MOST_DEPENDENCIES}"
        )
    return files


def locate(program: Program, ns3_path: str | None, builds: Path) -> Executable:
    """A program that has only its source is compiled into `builds`."""
    ns3 = _Ns3(ns3_path) if ns3_path else None
    binary = _binary(program.path, ns3, builds)
    of_ns3 = ns3.libraries() if ns3 else []
    is_installed = ns3 is not None and binary.is_relative_to(ns3.root / "libexec")
    folder = of_ns3[0].parent if is_installed and of_ns3 else None
    # Nothing shows what a script starts, so it is taken to depend on the ns-3 that is named.
    libraries = loaded_libraries(binary, folder) or of_ns3
    return Executable.of(binary, libraries + _dependencies(program), folder)
