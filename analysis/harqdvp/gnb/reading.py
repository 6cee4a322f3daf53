"""From a gNB's files to its cell."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from harqdvp.gnb.cell import GnbCell, Stack
from harqdvp.gnb.dialects import SRSRAN_YAML, Dialect, dialect_of, is_output, source_in_words
from harqdvp.gnb.facts import DIRECTIONS
from harqdvp.gnb.fragments import is_whole, with_fragment
from harqdvp.gnb.levers import refusals_of
from harqdvp.gnb.settings import Place, Setting, overlaid
from harqdvp.gnb.syntax.files import Includes, as_typed, bounded_text
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution
from harqdvp.support.text_files import head_of

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
_MOST_CELLS_COMPARED = 16


def is_configuration(path: Path) -> bool:
    """Also one that `read_gnb` refuses by name, such as an LTE eNB's."""
    try:
        with warnings.catch_warnings(action="ignore"):
            head = as_typed(head_of(path)) if path.is_file() else ""
    except InputError:
        return False
    return not is_output(head) and dialect_of(head) is not None


def _dialects(paths: list[Path], texts: list[str]) -> list[Dialect]:
    """Of each file. One that does not show its own has that of the first that does."""
    dialects = []
    for path, text in zip(paths, texts, strict=True):
        if isinstance(dialect := dialect_of(text), str):
            raise InputError(f"{path} is {dialect}")
        dialects.append(dialect)
    if not (first := next(filter(None, dialects), None)):
        what = "is not" if texts[0].strip() else "is empty, and so not"
        raise InputError(
            f"{paths[0]} {what} a gNB's configuration: it has neither srsRAN's cell_cfg, nor"
            " OpenAirInterface's gNBs, nor Amarisoft's nr_cell_list"
        )
    for path, other in zip(paths, dialects, strict=True):
        if other and other.stack.name != first.stack.name:
            raise InputError(
                f"the files of two stacks do not overlay each other, and {path} is"
                f" {other.stack.name}'s; give that alone"
            )
    return [dialect or first for dialect in dialects]


def _combined(stack: Stack, trees: list[Setting], place: Place) -> Setting:
    tree = overlaid(Setting({}, place), trees[0])
    for later in trees[1:]:
        if stack is SRSRAN_YAML.stack:
            tree = overlaid(tree, later)
        elif is_whole(later):
            raise InputError(
                f"only srsRAN's and OCUDU's whole files overlay each other, and {later.place} is"
                f" {stack.name}'s; give that alone, or first and before the lines that change"
            )
        else:
            tree = with_fragment(tree, later)
    return tree


def _is_like(cell: GnbCell, stack: Stack, tree: Setting, index: int) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            other = GnbCell.of(stack, cell.files, tree, index)
    except InputError:
        return False
    return all(other.values_for(way) == cell.values_for(way) for way in DIRECTIONS)


def _listed(paths: Paths) -> list[Path]:
    """It quotes nothing, as a file's content in place of its name could hold keys."""
    is_list = isinstance(paths, Iterable) and not isinstance(paths, str | Mapping)
    listed: list[Any] = list(paths) if is_list else [paths]  # type: ignore[arg-type]
    if not listed:
        raise InputError("gnb names no file")
    if not all(isinstance(each, str | os.PathLike) and "\n" not in str(each) for each in listed):
        raise InputError("gnb takes a file's name or a list of names, and not a file's content")
    return list(map(Path, listed))


def read_gnb(paths: Paths, cell: int | None = None) -> GnbCell:
    """The cell of a configuration of srsRAN, OCUDU, OpenAirInterface or Amarisoft.

    Several of srsRAN's files overlay each other, and the last counts. The other stacks have no
    overlays, so a further file must be a fragment, which names no gNB and no carrier. `cell` picks
    one of several cells, from 1.
    """
    listed = _listed(paths)
    texts, files = [bounded_text(path) for path in listed], tuple(map(str, listed))
    dialects, includes = _dialects(listed, texts), Includes(listed[0], texts[0])
    stack = dialects[0].stack
    try:
        parts = zip(dialects, listed, texts, strict=True)
        trees = [dialect.parse(path, text, includes) for dialect, path, text in parts]
        tree = _combined(stack, trees, Place(" + ".join(files)))
        found = GnbCell.of(stack, files, tree, 0 if cell is None else cell - 1)
    except InputError as error:
        hints = [*includes.left_out[:3], *source_in_words("\n".join(texts))]
        raise InputError(". ".join([str(error), *hints])) from None
    for left_out in includes.left_out:
        caution(Notice("data-left-out", f"{left_out}; the cell is read without it"))
    # Only srsRAN's are its own checks at start-up. The others' are cautions for the advice.
    for refusal in refusals_of(found) if stack is SRSRAN_YAML.stack else ():
        caution(Notice("gnb-may-refuse", f"{found.name}: srsRAN may refuse this cell: {refusal}"))
    others = range(1, min(found.cells, _MOST_CELLS_COMPARED))
    if cell is None and not all(_is_like(found, stack, tree, index) for index in others):
        text = (
            f"{found.name} has {found.cells} cells that differ, and the first is read;"
            " --gnb-cell picks another"
        )
        caution(Notice("ambiguous-input", text))
    return found
