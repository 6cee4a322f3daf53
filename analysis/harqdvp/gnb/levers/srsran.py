"""By the checks of the configuration in srsRAN 25.10 and in OCUDU."""

from collections.abc import Iterator

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.levers import lever, promise
from harqdvp.gnb.levers.lever import Lever, Settings, value_of
from harqdvp.gnb.lookup import Section, number_in
from harqdvp.gnb.stacks import uplink_reach
from harqdvp.gnb.stacks.srsran_mac import CHANNELS, DEFAULT_P0_DBM, MEASURES, OLLA_STEP
from harqdvp.gnb.stacks.srsran_pucch import CSI_RESOURCES, SR_RESOURCES, read_pucch
from harqdvp.system.mac.stack_limits import Pucch

_REQUEST_PERIODS_MS = (1, 2, 2.5, 4, 5, 8, 10, 16, 20, 40, 80, 160, 320)
_LONGEST_OFFERED_MS = 10
_LEAST_LEAD = 2  # its default under FDD
_DEFAULT_PRACH = 159
_CSI_OFFSETS = [f"csi.{kind}_csi_rs_slot_offset" for kind in ("meas", "tracking", "zp")]
_COUNTS_OF_A_PATTERN = ("nof_dl_slots", "nof_ul_slots", "nof_dl_symbols", "nof_ul_symbols")
_LONGEST_K, _MOST_SYMBOLS_OF_S = 4, 12
_MOST_OF_A_KIND, _MOST_RESOURCES, _MOST_PUCCHS = 100, 256, 128
_PUSCHS, _PUCCHS_FOR_FEEDBACK = 16, 16
_WIDER_OFFSETS = {"ul": (10, 15), "dl": (6, 8)}  # in dB, and in CQIs
_HIGHEST_TARGET_SINR_DB = 30
_SHARED_RBS = {"pucch.f1_enable_occ": True}  # An RB then holds seven times as many SRs.
_PUCCH_COST = "PUCCH may take more RBs from PUSCH, and UEs that share an RB disturb each other"


def _section(cell: GnbCell) -> Section:
    return lever.sections_of(cell, f"cells[{cell.index}]", "cell_cfg")


def _pucch(cell: GnbCell) -> Pucch:
    return read_pucch(_section(cell))[0]


def _keeping_pucch_small(cell: GnbCell) -> Settings:
    """Any change under `pucch` loses the reduced PUCCH of a 5 MHz cell."""
    pucch = _pucch(cell)
    return _SHARED_RBS if pucch.on_carrier(cell.values) != pucch else {}


def _timing(cell: GnbCell) -> list[Lever]:
    """The least, which may need another pattern, and the least that reaches this one's slots."""
    least, options = lever.LEAST_K[cell.values["numerology"]], []
    reaching = (
        k
        for k in range(least, _LONGEST_K + 1)
        if not uplink_reach.lost_by_srsran(cell.values | {"k1": k, "k2": k})
    )
    for k in sorted({least, next(reaching, least)}, reverse=True):
        if above := {key: k for key in ("pusch.min_k2", "pucch.min_k1") if value_of(cell, key) > k}:
            options.append(above | _keeping_pucch_small(cell))
    note = "a software UE may not keep a shorter K1 and K2"
    return [Lever("K1 and K2", options, note)] * bool(options)


def levers(cell: GnbCell) -> Iterator[Lever]:
    section, numerology = _section(cell), cell.values["numerology"]
    if now := value_of(cell, "pucch.sr_period_ms"):
        periods = [ms for ms in _REQUEST_PERIODS_MS if now != ms <= _LONGEST_OFFERED_MS]
        options = [{"pucch.sr_period_ms": ms} | _keeping_pucch_small(cell) for ms in periods]
        yield Lever("the request period", options, lever.FEWER_UES)
    yield from _timing(cell)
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


def _more_pucch(cell: GnbCell) -> Iterator[Settings]:
    pucch = _pucch(cell)
    for factor in (2, 4, 8):
        sr, csi = factor * pucch.sr_resources, factor * pucch.csi_resources
        if max(sr, csi) > _MOST_OF_A_KIND:
            return
        option: Settings = {f"pucch.{SR_RESOURCES}": sr, f"pucch.{CSI_RESOURCES}": csi}
        option |= {} if pucch.is_format_0 else _SHARED_RBS
        if sr + csi >= value_of(cell, "max_pucchs_per_slot"):
            most = min(sr + csi + _PUCCHS_FOR_FEEDBACK, _MOST_PUCCHS)
            option |= {"max_pucchs_per_slot": most, "max_ul_grants_per_slot": most + _PUSCHS}
        yield option


def _lower_bler(cell: GnbCell, direction: str) -> Iterator[Settings]:
    """A lower target needs a larger correction, so the limit of that grows with it."""
    channel, measure = CHANNELS[direction], MEASURES[direction]
    target, offset = f"{channel}.olla_target_bler", f"{channel}.olla_max_{measure}_offset"
    step = f"{channel}.olla_{measure}_inc_step"
    turned_on = {} if value_of(cell, step) else {step: OLLA_STEP}
    targets = promise.lower_blers(value_of(cell, target) * (10 if turned_on else 1), 10, 100)
    for bler, widest in zip(targets, _WIDER_OFFSETS[direction], strict=False):
        yield {target: bler, offset: max(value_of(cell, offset), widest)} | turned_on


def _higher_target_snr(cell: GnbCell) -> list[Settings]:
    if value_of(cell, "pusch.enable_cl_loop_pw_control"):
        now = value_of(cell, "pusch.target_sinr")
        return [{"pusch.target_sinr": db} for db in (20, _HIGHEST_TARGET_SINR_DB) if db > now]
    now = value_of(cell, "p0_nominal_with_grant")
    steps = (DEFAULT_P0_DBM - 20, DEFAULT_P0_DBM - 10, DEFAULT_P0_DBM)
    return [{"p0_nominal_with_grant": dbm} for dbm in steps if dbm > now]


def promise_levers(cell: GnbCell, direction: str) -> Iterator[Lever]:
    channel = CHANNELS[direction]
    yield from promise.lower_mcs(cell, direction, f"{channel}.max_ue_mcs", f"{channel}.min_ue_mcs")
    yield from promise.offered(promise.BLER, _lower_bler(cell, direction), promise.MORE_RBS)
    yield from promise.offered("the PUCCH resources", _more_pucch(cell), _PUCCH_COST)
    yield from promise.more_attempts(cell, direction, f"{channel}.max_nof_harq_retxs", less=1)
    if "drx_cycle" in cell.values:
        yield Lever("DRX", [{"drx.long_cycle": 0}], promise.BATTERY)
    if direction == "ul":
        yield from promise.full_power(cell, "ul_common.p_max", "pcg_p_nr_fr1")
        yield from promise.offered(promise.TARGET_SNR, _higher_target_snr(cell), promise.LOUDER)


def _refusals_of_the_pattern(cell: GnbCell) -> Iterator[str]:
    slots, frame = len(cell.values["tdd"]), 10 * 2 ** cell.values["numerology"]
    if frame % slots:
        yield f"a TDD period of {slots} slots does not divide the frame of {frame}"
    for group in ("tdd_ul_dl_cfg", "pattern2"):
        period, down, up, *symbols = (
            value_of(cell, f"{group}.{key}") or 0
            for key in ("dl_ul_tx_period", *_COUNTS_OF_A_PATTERN)
        )
        if up and down + up == period:
            yield f"nof_dl_slots {down} and nof_ul_slots {up} leave no slot of {period} for S"
        if sum(symbols) > _MOST_SYMBOLS_OF_S:
            yield f"S has {sum(symbols)} symbols of downlink and uplink, over {_MOST_SYMBOLS_OF_S}"


def _refusals_of_pucch(cell: GnbCell) -> Iterator[str]:
    stated, carrier = _pucch(cell), cell.values["carrier_rb"]
    if 2 * (blocks := stated.on_carrier(cell.values).blocks) >= carrier:
        why = "; at 5 MHz it is reduced only while every key of pucch has its default"
        yield (
            f"PUCCH takes {blocks} of {carrier} RBs, and must take under half"
            + why * (cell.values["bandwidth_mhz"] < 10)
        )
    if max(stated.sr_resources, stated.csi_resources) > _MOST_OF_A_KIND:
        yield f"PUCCH has over {_MOST_OF_A_KIND} resources for SRs or for CSI"
    if 2 * stated.harq_resources + stated.sr_resources + stated.csi_resources > _MOST_RESOURCES:
        yield f"PUCCH has over {_MOST_RESOURCES} resources"
    if value_of(cell, "csi_rs_enabled") != bool(stated.csi_resources):
        yield f"{CSI_RESOURCES} must be 0 if csi_rs_enabled is false, and only then"
    if value_of(cell, "max_ul_grants_per_slot") <= value_of(cell, "max_pucchs_per_slot"):
        yield "max_ul_grants_per_slot is not above max_pucchs_per_slot"


def refusals(cell: GnbCell) -> Iterator[str]:
    values = cell.values
    pattern, numerology = len(values["tdd"]), values["numerology"]
    for name in ("k1", "k2"):
        if not 1 <= values[name] <= _LONGEST_K:
            yield f"min_{name} {values[name]} is not from 1 to {_LONGEST_K}"
    yield from _refusals_of_the_pattern(cell)
    yield from _refusals_of_pucch(cell)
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
