"""The uplink slots that no grant reaches with the K2s that a stack uses. No words mean none."""

from collections.abc import Iterable, Mapping
from typing import Any


def _granting(values: Mapping[str, Any]) -> list[int]:
    """The slots with a PDCCH."""
    kinds = "D" if values.get("special_symbols", "0:").startswith("0:") else "DS"
    return [slot for slot, kind in enumerate(values["tdd"]) if kind in kinds]


def _reached(values: Mapping[str, Any], k2s: Iterable[int]) -> int:
    tdd = values["tdd"]
    slots = {(slot + k2) % len(tdd) for k2 in k2s for slot in _granting(values)}
    return sum(tdd[slot] == "U" for slot in slots)


def _in_words(values: Mapping[str, Any], reached: int) -> str:
    tdd = values["tdd"]
    if not (lost := tdd.count("U") - reached):
        return ""
    return (
        f"with a K2 of {values['k2']}, no grant reaches {lost} of the {tdd.count('U')} uplink slots"
        f" of {tdd}, and the models use them all"
    )


def lost_by_srsran(values: Mapping[str, Any]) -> str:
    """Unless uplink slots outnumber the others, it uses one K2: the least that reaches any.

    That may not exceed K1 (get_pusch_td_resource_indices).
    """
    if values["tdd"].count("U") > len(_granting(values)):
        return ""
    allowed = range(values["k2"], max(values["k1"], values["k2"]) + 1)
    return _in_words(values, next(filter(None, (_reached(values, [k2]) for k2 in allowed)), 0))


def lost_by_oai(values: Mapping[str, Any]) -> str:
    """It also has longer K2s, up to the count of uplink slots (nr_rrc_config_ul_tda)."""
    longest = max(values["k2"], values["tdd"].count("U"))
    return _in_words(values, _reached(values, range(values["k2"], longest + 1)))
