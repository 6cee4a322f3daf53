"""The cell that a command or a function is given: a preset's name, or a gNB's files."""

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.reading import Paths, read_gnb
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution


def chosen_cell(cell_preset: str | None, gnb: Paths | GnbCell | None) -> GnbCell | str | None:
    """It warns of the settings in a file that affect delay, and that the answer leaves out."""
    if gnb is None:
        return cell_preset
    if cell_preset is not None:
        raise InputError("a cell preset and a gNB's file each give the whole cell; give only one")
    cell = gnb if isinstance(gnb, GnbCell) else read_gnb(gnb)
    for key, place, effect in cell.unmodelled:
        caution(Notice("not-modelled", f"{place or cell.name}: {key} is not modelled: {effect}"))
    return cell
