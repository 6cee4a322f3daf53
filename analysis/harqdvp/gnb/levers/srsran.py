"""By the checks of the configuration in srsRAN 25.10 and in OCUDU."""

from collections.abc import Iterator

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.levers import lever
from harqdvp.gnb.levers.lever import Lever, value_of
from harqdvp.gnb.lookup import Section, number_in

_REQUEST_PERIODS_MS = (1, 2, 2.5, 4, 5, 8, 10, 16, 20, 40, 80, 160, 320)
_LONGEST_OFFERED_MS = 10
_LEAST_LEAD = 2  # its default under FDD
_DEFAULT_PRACH = 159
_CSI_OFFSETS = [f"csi.{kind}_csi_rs_slot_offset" for kind in ("meas", "tracking", "zp")]


def _section(cell: GnbCell) -> Section:
    return lever.sections_of(cell, f"cells[{cell.index}]", "cell_cfg")


def levers(cell: GnbCell) -> Iterator[Lever]:
    section, numerology = _section(cell), cell.values["numerology"]
    if now := value_of(cell, "pucch.sr_period_ms"):
        periods = [ms for ms in _REQUEST_PERIODS_MS if now != ms <= _LONGEST_OFFERED_MS]
        options = [{"pucch.sr_period_ms": ms} for ms in periods]
        yield Lever("the request period", options, lever.FEWER_UES)
    keys, note = ("pusch.min_k2", "pucch.min_k1"), "a software UE may not keep a shorter K1 and K2"
    yield from lever.lowered(cell, "K1 and K2", lever.LEAST_K[numerology], keys, note)
    if lever.sections_of(cell).has("ru_ofh"):
        yield Lever("the gNB's lead", [], "a radio unit's timing windows set its least value")
    else:
        keys_of_lead = ["expert_phy.max_proc_delay"]
        least = _LEAST_LEAD * max(1, 2 ** (numerology - 1))
        yield from lever.lowered(cell, "the gNB's lead", least, keys_of_lead, lever.FAST_HOST)
    keys_of_pattern = ("dl_ul_tx_period", "nof_dl_slots", "nof_ul_slots")
    yield from lever.pattern_lever(
        cell,
        [
            {f"tdd_ul_dl_cfg.{key}": count for key, count in zip(keys_of_pattern, p, strict=True)}
            for p in (lever.DDDSU, lever.DDSU, lever.DDSUU)
        ],
        [
            lever.any_of(section, "tdd_ul_dl_cfg.pattern2", "cg", *_CSI_OFFSETS),
            lever.prach_obstacle(section, "prach.prach_config_index", _DEFAULT_PRACH),
        ],
    )


def refusals(cell: GnbCell) -> Iterator[str]:
    values = cell.values
    pattern, numerology = len(values["tdd"]), values["numerology"]
    if values["k1"] < values["k2"]:
        yield f"min_k2 {values['k2']} is over min_k1 {values['k1']}"
    if period := values.get("sr_period"):
        is_satellite = _section(cell).has("ntn") or lever.sections_of(cell).has("ntn")
        if period not in lever.REQUEST_PERIODS[numerology] and not is_satellite:
            yield f"no SR period has {period} slots"
        if period % pattern:
            yield f"requests every {period} slots do not fit a pattern of {pattern}"
    for key in ("srs.srs_period_ms", "srs.period_ms"):
        if (number_in(_section(cell).raw(key).value) or 0) * 2**numerology % pattern:
            yield f"{key} does not fit a pattern of {pattern}"
