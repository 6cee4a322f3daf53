"""By the ranges in the manual of Amarisoft's lteenb of December 2025. Its source is closed."""

from collections.abc import Iterator

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.levers import lever, promise
from harqdvp.gnb.levers.lever import Lever, value_of

_LONGEST_OFFERED_SLOTS = 20
_LEAST_LEAD = 2
_LISTS = ("pdsch.k1", "pusch.k2", "pusch.msg3_k2")  # Without them the gNB works them out.
_OWN_SIGNALS = ("csi_rs.nzp_csi_rs_resource", "srs.srs_resource", "forced_sr_offset")


def levers(cell: GnbCell) -> Iterator[Lever]:
    root, numerology = lever.sections_of(cell), cell.values["numerology"]
    section = root.part(f"nr_cell_list[{cell.index}]", "nr_cell_default")
    if now := value_of(cell, "sr_period"):
        periods = [
            n for n in lever.REQUEST_PERIODS[numerology] if now != n <= _LONGEST_OFFERED_SLOTS
        ]
        if obstacle := lever.any_of(section, "forced_sr_offset"):
            yield Lever("the request period", [], obstacle)
        else:
            yield Lever("the request period", [{"sr_period": n} for n in periods], lever.FEWER_UES)
    if obstacle := lever.any_of(section, *_LISTS):
        yield Lever("K1 and K2", [], f"{obstacle}; without such lists, k_min sets both")
    else:
        note = "a software UE may not keep a shorter K1 and K2"
        yield from lever.lowered(cell, "K1 and K2", lever.LEAST_K[numerology], ["k_min"], note)
    if root.count("cell_list") or root.count("nb_cell_list"):
        yield Lever("the gNB's lead", [], "LTE cells on the same radio may need all of it")
    elif cell.values["gnb_lead"] > (least := _LEAST_LEAD * max(1, 2 ** (numerology - 1))):
        key = f"nr_cell_list[{cell.index}].rx_to_tx_latency"
        key = section.raw("rx_to_tx_latency").key if section.has("rx_to_tx_latency") else key
        guess = f"; the gain rests on the {cell.values['gnb_lead']} slots that are assumed now"
        note = lever.FAST_HOST + guess * ("gnb_lead" in cell.assumed_for("ul"))
        yield Lever("the gNB's lead", [{key: least}], note)
    first = "tdd_ul_dl_config.pattern1"
    yield from lever.pattern_lever(
        cell,
        [
            {f"{first}.period": p.slots / 2, f"{first}.dl_slots": p.down, f"{first}.ul_slots": p.up}
            for p in (lever.DDDSU, lever.DDSUU)
        ],
        [
            lever.any_of(section, "tdd_ul_dl_config.pattern2", *_LISTS, *_OWN_SIGNALS),
            lever.any_of(section, "tdd_ul_dl_config.ref_subcarrier_spacing"),
            lever.prach_obstacle(section, "prach.prach_config_index", None),
        ],
    )


def promise_levers(cell: GnbCell, direction: str) -> Iterator[Lever]:
    key = f"{'pusch' if direction == 'ul' else 'pdsch'}.mcs"
    for lower in promise.lower_mcs(cell, direction, key):
        yield lower._replace(name="a fixed MCS", note=f"it ends link adaptation; {lower.note}")
    yield from promise.more_attempts(cell, direction, f"{direction}_max_harq_tx")
    if "drx_cycle" in cell.values:
        yield Lever("DRX", [], "it is turned off by removing drx_config from the file")
    if direction == "ul":
        yield from promise.full_power(cell, "p_max")


def refusals(cell: GnbCell) -> Iterator[str]:
    """A period that the pattern does not divide would leave some requests in downlink slots."""
    period, pattern = cell.values.get("sr_period", 1), len(cell.values["tdd"])
    if period > 1 and period % pattern:
        yield f"requests every {period} slots do not fit a pattern of {pattern}"
