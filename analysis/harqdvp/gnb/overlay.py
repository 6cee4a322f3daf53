"""Changed settings as a file: an overlay for srsRAN, and a fragment for the other stacks."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from harqdvp.gnb.cell import CFG, YAML, GnbCell
from harqdvp.gnb.settings import Place, Setting, Step, steps_of
from harqdvp.gnb.stacks.srsran import SRSRAN
from harqdvp.gnb.syntax.writing import as_braces, as_yaml
from harqdvp.support.errors import InputError

_OVERLAY = "An overlay: start the gNB with its own file, and then a second -c with this one."
_WHOLE_LIST = "The gNB takes the list of cells from one file, so all of it is repeated here."
_FRAGMENT = "These lines go into the gNB's own file, each in its group. The gNB reads no overlay."
# Of an entry of srsRAN's `cells`, only these keys are repeated, and only with plain values.
_OF_A_CELL = {
    *("pci", "sector_id", "dl_arfcn", "band", "common_scs", "channel_bandwidth_MHz", "plmn", "tac"),
    *("nof_antennas_ul", "nof_antennas_dl", "additional_plmns", "enabled", "q_rx_lev_min", "ssb"),
    *("q_qual_min", "pcg_p_nr_fr1", "slicing", "mac_cell_group", "sib", "ul_common", "pdcch", "ta"),
    *("pdsch", "pusch", "pucch", "srs", "prach", "tdd_ul_dl_cfg", "paging", "csi", "scheduler"),
    *("sched_expert_cfg", "drx", "rlm", "cg", "ntn"),
}
_KEY, _SECRET_KEY = re.compile(r"[A-Za-z][\w-]{0,47}"), re.compile(r"(?i)pass|key|secret|token")
_PLAIN_VALUE = re.compile(
    r"(?i)[-+]?\d{0,8}\.?\d{1,8}(?:e-?\d\d?)?(?<!\d{9})|0x[\da-f]{1,6}|n\d{1,3}|\d{2,3}khz|dot\d\d"
    r"|qam\d+(?:lowse)?|true|false|yes|no|on|off|y|n|enable|disable|auto|common|ue_dedicated"
    r"|center|outside|undetermined|gbr_prioritized|geometric_mean"
)


def _nested(below: Any, steps: list[Step], value: Any) -> Any:
    """A list gets empty groups for the items before the one that changes."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(step, str):
        group = below if isinstance(below, dict) else {}
        return group | {step: _nested(group.get(step), rest, value)}
    items = list(below) if isinstance(below, list) else []
    items += [{} for _ in range(len(items), step + 1)]
    items[step] = _nested(items[step], rest, value)
    return items


def _copied(setting: Setting, left_out: list[Place]) -> Any:
    if isinstance(setting.value, list):
        return [_copied(item, left_out) for item in setting.value]
    return _copied_group(setting, left_out) if isinstance(setting.value, dict) else setting.value


def _copied_group(
    group: Setting, left_out: list[Place], keys: Collection[str] = ()
) -> dict[str, Any]:
    """Without what could be a secret, whose places are added to `left_out`."""
    kept = {}
    for key, each in group.value.items() if isinstance(group.value, dict) else ():
        is_known = key in keys if keys else _KEY.fullmatch(key)
        if is_known and not _SECRET_KEY.search(key) and all(_plain_values(each)):
            kept[key] = _copied(each, left_out)
        else:
            left_out.append(each.place)
    return kept


def _plain_values(setting: Setting) -> Iterator[bool]:
    """A group's members are judged one by one."""
    if isinstance(setting.value, list):
        yield from (is_plain for item in setting.value for is_plain in _plain_values(item))
    elif not isinstance(setting.value, dict | None):
        yield bool(_PLAIN_VALUE.fullmatch(str(setting.value)))


def _srsran_text(cell: GnbCell, settings: Mapping[str, Any], nested: dict[str, Any]) -> str:
    remarks = [_OVERLAY]
    if "cells" in nested and (cells := cell.with_settings(settings)._tree.at("cells")):
        left_out: list[Place] = []
        entries = cells.value if isinstance(cells.value, list) else [cells]
        copies = [_copied_group(entry, left_out, _OF_A_CELL) for entry in entries]
        nested = nested | {"cells": copies}
        remarks.append(_WHOLE_LIST)
        remarks += [f"Add the setting of {place}, which is not copied." for place in left_out]
    return as_yaml(nested, remarks)


def overlay_text(cell: GnbCell, settings: Mapping[str, Any]) -> str:
    """A file that, read after the cell's own, gives `cell.with_settings(settings)`."""
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        if value is None:
            raise InputError(f"an overlay cannot remove {key}; remove it from the gNB's file")
        nested = _nested(
            nested, steps_of(found.key if (found := cell.setting(key)) else key), value
        )
    if cell.stack == SRSRAN.name:
        return _srsran_text(cell, settings, nested)
    if cell.syntax == YAML:
        return as_yaml(nested, [_FRAGMENT])
    return as_braces(nested, [_FRAGMENT], is_libconfig=cell.syntax != CFG)
