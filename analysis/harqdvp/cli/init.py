"""Start a study: a folder with the paper's experiments for Snakemake, and two sites."""

import argparse
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from harqdvp.support import shipped
from harqdvp.support.atomic import replacing
from harqdvp.support.errors import InputError

_SNAKEFILE = """import harqdvp
{default}

include: harqdvp.WORKFLOW


rule all:
    default_target: True
    input:
        rules.experiment.input,
    message:
        "The results are in place."


# Rules for your own scenarios go here.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path)


def _copies(folder: Path, root: Path, pattern: str) -> dict[Path, str | bytes]:
    sources = sorted(root.glob(pattern))
    return {folder / each.relative_to(root): each.read_bytes() for each in sources}


def study_files(folder: Path, experiment: str | None = None) -> dict[Path, str | bytes]:
    """The rules stay in the package, so that upgrading it upgrades every study."""
    default = f'\nconfig.setdefault("experiment", "{experiment}")\n' if experiment else ""
    return {
        folder / "Snakefile": _SNAKEFILE.format(default=default),
        folder / ".gitignore": "results/\n.snakemake/\n",
    } | _copies(folder, shipped.ROOT / "workflow", "profiles/*/*")


def require_free(paths: Iterable[Path]) -> None:
    """Each can be written, and overwrites nothing. A .gitignore that is there just stays."""
    for path in paths:
        if os.path.lexists(path) and path.name != ".gitignore":
            raise InputError(f"{path} is already there; nothing was written")
        nearest = next(filter(os.path.lexists, path.parents))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise InputError(f"cannot write {path}: {nearest} is no folder that you can write in")


def write_files(files: Mapping[Path, str | bytes]) -> None:
    require_free(files)
    for path, content in files.items():
        if not path.exists():
            with replacing(path) as temporary:
                temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def run(options: argparse.Namespace) -> None:
    folder = options.folder
    config = _copies(folder, shipped.ROOT, "config/**/*.*")
    sites = {
        folder / path.name: config.pop(path)
        for path in list(config)
        if path.parent == folder / shipped.SITES
    }
    write_files(study_files(folder) | config | sites)
    print(f"Created {folder}. Run `snakemake --cores 2` or `harqdvp plan hall.yaml` in it.")
