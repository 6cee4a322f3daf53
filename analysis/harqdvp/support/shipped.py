"""Where the workflow, scenarios, experiments and recordings that ship with harqdvp are."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package; a checkout has them at its root.
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
SITES = "config/sites"
WORKFLOW = str(ROOT / "workflow" / "main.smk")


def find(relative: str) -> Path | None:
    """The user's own file or folder, in the working directory, or else the one that we ship."""
    return next((path for path in (Path(relative), ROOT / relative) if path.exists()), None)


def file_digests(files: Iterable[Path]) -> list[tuple[str, str]]:
    """Each file's name and the SHA-256 of its bytes."""
    digests = []
    for path in files:
        with path.open("rb") as file:
            digests.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    return digests


def joint_hash(digests: Iterable[tuple[str, str]], *extra: str) -> str:
    joint = hashlib.sha256("\0".join(extra).encode())
    for name, digest in digests:
        joint.update(name.encode() + bytes.fromhex(digest))
    return joint.hexdigest()[:12]


def content_hash(files: Iterable[Path], *extra: str) -> str:
    """Twelve hex digits that depend on the files' names and bytes, not their place or age."""
    return joint_hash(file_digests(files), *extra)


def code_hash(*patterns: str) -> str:
    """The hash of the package's source files that match the patterns."""
    return content_hash(path for pattern in patterns for path in sorted(PACKAGE.glob(pattern)))
