"""Finding the user's own ns-3 and 5G-LENA. Nothing here writes to it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from harqdvp.support.errors import InputError
from harqdvp.support.shipped import content_hash

TESTED_RELEASES = "5G-LENA v4.1.1 on ns-3.46.1, and its commit 25752db9 on ns-3.47"
_AFTER_RELEASE = "+"  # marks a version from between two releases, which calls itself by the first
_TESTED = {("3.46.1", "4.1.1"), ("3.46.1", "unknown"), ("3.47", f"4.1.1{_AFTER_RELEASE}")}
INSTALL_PAGE = "https://gitlab.com/cttc-lena/nr"
_LIBRARY = re.compile(r"libns(3(?:\.[\d.]+|-dev))-nr(?:-(\w+))?\.(so|dylib)")
FASTEST_FIRST = ("optimized", "release", None, "relwithdebinfo", "minsizerel", "default", "debug")
_LINKED_MODULES = ("nr", "spectrum", "propagation", "antenna", "mobility", "network", "core")


@dataclass(frozen=True)
class Installation:
    include_dir: Path
    libraries: tuple[Path, ...]
    ns3_version: str
    lena_version: str  # "unknown" in an install prefix, which does not keep it
    profile: str

    def __str__(self) -> str:
        return f"ns-{self.ns3_version} with 5G-LENA {self.lena_version}"

    @property
    def is_tested(self) -> bool:
        return (self.ns3_version, self.lena_version) in _TESTED

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any version, patch or rebuild that changes the libraries."""
        return content_hash(self.libraries)


def _lena_version(root: Path) -> str:
    for notes in sorted(root.glob("*/*/RELEASE_NOTES.md")):
        if (notes.parent / "model" / "nr-gnb-phy.h").exists():
            text = notes.read_text(encoding="utf-8", errors="replace")
            if found := re.search(r"^Release NR-v?(\S+)", text, re.MULTILINE):
                has_flows = (notes.parent / "model" / "nr-qos-flow.h").exists()  # new in v4.2
                return found[1] + _AFTER_RELEASE * (has_flows and found[1] == "4.1.1")
    return "unknown"


def find_installation(path: str | Path) -> Installation:
    """Read a built ns-3 tree or an install prefix, or raise an InputError that says what lacks."""
    root = Path(path).expanduser().resolve()
    if not root.is_dir():
        raise InputError(f"ns3: {path} is not a folder")
    # ns-allinone, and a folder of one's own, hold the tree a level down.
    trees = sorted(path.parents[1] for path in root.glob("*/build/include"))
    if not any((root / place).is_dir() for place in ("build/include", "include")) and trees:
        with_lena = [tree for tree in trees if any(tree.glob("build/lib*/libns3*-nr*"))] or trees
        if len(with_lena) > 1:
            raise InputError(
                f"ns3: {path} holds several; name one of {', '.join(map(str, with_lena))}"
            )
        root = with_lena[0]
    base = root / "build" if (root / "build" / "include").is_dir() else root
    folders = [*base.glob("lib*"), *base.glob("lib/*-linux-*")]
    found = [
        (match, folder)
        for folder in folders
        for library in sorted(folder.glob("libns3*"))
        if (match := _LIBRARY.fullmatch(library.name))
    ]
    if not found:
        has_ns3 = any(any(folder.glob("libns3*-core*")) for folder in folders)
        lack = "an ns-3 with no shared 5G-LENA (nr) library" if has_ns3 else "no built ns-3"
        raise InputError(f"ns3: {path} holds {lack}. To install both, see {INSTALL_PAGE}")
    rank = {profile: place for place, profile in enumerate(FASTEST_FIRST)}
    match, folder = min(found, key=lambda item: rank.get(item[0][2], len(rank)))
    libraries = tuple(folder / match[0].replace("-nr", f"-{name}", 1) for name in _LINKED_MODULES)
    for needed in (*libraries, base / "include" / "ns3" / "nr-helper.h"):
        if not needed.exists():
            raise InputError(f"ns3: {needed} is missing; finish building or installing ns-3")
    profile = match[2] or "release"
    return Installation(base / "include", libraries, match[1], _lena_version(root), profile)
