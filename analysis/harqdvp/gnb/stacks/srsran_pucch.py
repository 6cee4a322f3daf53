"""srsRAN's PUCCH resources, from the keys under `pucch`."""

import math

from harqdvp.gnb.lookup import Found, Section, number_in
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.mac.stack_limits import Pucch

SR_RESOURCES, CSI_RESOURCES = "f0_or_f1_nof_cell_res_sr", "f2_or_f3_or_f4_nof_cell_res_csi"
_CODE_RATES = {f"dot{n:02}": n / 100 for n in (8, 15, 25, 35, 45, 60, 80)}
# Every other key is off or unset by default.
_DEFAULTS: dict[str, object] = {
    **{"p0_nominal": -90, "sr_period_ms": 20, "min_k1": 4, "max_consecutive_kos": 100},
    **{"target_sinr_f0": 10, "target_sinr_f2": 6, "target_sinr_f3": 1, "f4_occ_length": 2},
    **{SR_RESOURCES: 8, CSI_RESOURCES: 8, "nof_ue_res_harq_per_set": 8, "pucch_set1_format": 2},
    **{"nof_cell_harq_pucch_res_sets": 2, "f1_nof_cyclic_shifts": 2},
    **{f"f{n}_max_nof_rbs": 1 for n in (2, 3)},
    **{f"f{n}_max_code_rate": "dot35" for n in (2, 3, 4)},
}


def _is_default(pucch: Section) -> bool:
    groups = (pucch.tree.at(prefix) for prefix in pucch.prefixes)
    keys = {key for each in groups if each and isinstance(each.value, dict) for key in each.value}
    return all(
        _DEFAULTS.get(key, "false") in (str(found.value).lower(), number_in(found.value))
        for key in keys
        if (found := pucch.raw(key)).place
    )


def _large_blocks(pucch: Section, large_format: int, symbols: int) -> int:
    """Of one resource: as stated, or what its payload and CRC need (TS 38.213, 9.2.5.2)."""
    if large_format == 4:
        return 1
    payload = pucch.whole(f"f{large_format}_max_payload", None, 1, 1706).value
    if not payload:
        return int(pucch.whole(f"f{large_format}_max_nof_rbs", 1, 1, 16).value)
    rate = _CODE_RATES[pucch.one_of(f"f{large_format}_max_code_rate", "dot35", _CODE_RATES).value]
    crc = 0 if payload < 12 else 6 if payload < 20 else 11
    elements = 8 * 2 if large_format == 2 else 12 * (symbols - 2)  # beside its DMRS
    return math.ceil(int(payload + crc) / (2 * elements * rate))


def read_pucch(cell: Section) -> tuple[Pucch, list[Found]]:
    """With the settings that count its resources, of which those for SR and CSI come first."""
    pucch = cell.part("pucch")

    def whole(key: str, low: int, high: int) -> Found:
        return pucch.whole(key, _DEFAULTS[key], low, high)

    srs_symbols = cell.whole("srs.max_nof_symbols_per_slot", 2, 1, 6).value
    has_srs = cell.has("srs.srs_period_ms") or cell.has("srs.period_ms")
    symbols = SYMBOLS - srs_symbols * has_srs
    counted = [
        sr := whole(SR_RESOURCES, 1, 255),
        csi := whole(CSI_RESOURCES, 0, 255),
        per_set := whole("nof_ue_res_harq_per_set", 1, 8),
        sets := whole("nof_cell_harq_pucch_res_sets", 1, 10),
        format_0 := pucch.flag("use_format_0"),
        shifts := whole("f1_nof_cyclic_shifts", 1, 12),
        occ := pucch.flag("f1_enable_occ"),
        large := whole("pucch_set1_format", 2, 4),
    ]
    found = Pucch(
        sr_resources=sr.value,
        csi_resources=csi.value,
        harq_resources=per_set.value * sets.value,
        is_format_0=format_0.value,
        cyclic_shifts=shifts.value,
        has_occ=occ.value,
        large_format=large.value,
        large_rb=_large_blocks(pucch, large.value, symbols),
        small_hops=pucch.flag(f"f{int(not format_0.value)}_intraslot_freq_hop").value,
        large_hops=pucch.flag(f"f{large.value}_intraslot_freq_hop").value,
        symbols=symbols,
        is_default=_is_default(pucch),
    )
    return found, counted
