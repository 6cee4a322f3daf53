"""What srsRAN 25.10 and OpenAirInterface work out from a cell: admission, grants, PUCCH, bearers.

The presets and the readers of their files share it. A value of None is unset.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from harqdvp.support.notices import Notice, caution
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.rlc import AM, AM_TIMERS, UM
from harqdvp.system.phy.mcs import HEADER_BYTES, MCS_TABLES, QAM64, transport_block_bits

Values = Mapping[str, Any]
USUAL_5QI = 9
DB_PER_CQI = 2
OAI_MIN_RB = 5  # fixed in the downlink, and the default in the uplink
TARGET_SNRS_DB = (-30, 100)
# The reasons for what is assumed.
BY_5QI = f"it follows the bearer's 5QI, which is taken as {USUAL_5QI} unless --5qi gives another"
UE_BUFFER = "the UE's buffer is not known, and is taken as large as the gNB's"
CQI_STEP = f"the limit is in CQIs, and one is taken as {DB_PER_CQI} dB"
NO_CSI_RS = "a UE is taken to report a CQI, which it does only with do_CSIRS"
SPARSE_TRAFFIC = "that grant has the fewest RBs at the lowest MCS, where sparse traffic stays"

_NOISE_DBM_IN_180_KHZ = -174 + 10 * math.log10(180e3)
_SRSRAN_BUFFER_BYTES, _SRSRAN_MOST_UES, _SRSRAN_MOST_TBS = 4096 * 1507, 1024, 16
_OAI_MOST_UES, _OAI_MOST_TBS, _OAI_RB_PER_TB = 16, 8, 24
_OAI_UPLINK_ELEMENTS = 138
_CSI_PERIODS = (4, 5, 8, 10, 16, 20, 40, 80, 160, 320)  # TS 38.331, in slots
_RB_PER_CCE, _CCES_PER_GRANT, _TWO_PDCCH_SYMBOLS_MHZ, _NARROW_MHZ = 6, 2, 50, 5
_SHORT_PUCCH_SYMBOLS = 2


class Bearer(NamedTuple):
    """By their grid keys."""

    rlc: str = UM
    reassembly_ms: float = 20
    poll_ms: float = 100
    status_prohibit_ms: float = 10
    reordering_ms: float = 0
    buffer_bytes: int = _SRSRAN_BUFFER_BYTES

    @property
    def values(self) -> dict[str, Any]:
        return self._asdict() | dict.fromkeys(AM_TIMERS if self.rlc == UM else ())


# By 5QI: make_default_du_qos_config_list and make_default_cu_cp_qos_config_list.
SRSRAN_BEARERS: Mapping[int, Bearer] = {
    **dict.fromkeys((1, 2, 3, 65, 66, 67, *range(82, 91)), Bearer()),
    **{n: Bearer(AM, 80, 80, 10, ms) for n, ms in {4: 140, 5: 500, 6: 100, 8: 100}.items()},
    **{n: Bearer(AM, 20, 20, 10, ms) for n, ms in {10: 500, 69: 0, 70: 100}.items()},
    7: Bearer(reordering_ms=50),
    9: Bearer(AM, 20, 100, 10, 220),
}
OAI_BEARER = Bearer(AM, 15, 45, 15, 100, 10_000_000)  # The buffer is RLC_TX_MAXSIZE.


def _occupied_mhz(values: Values) -> float | None:
    blocks = values.get("carrier_rb")
    return blocks * 0.18 * 2.0 ** values.get("numerology", 1) if blocks else None


def _is_uplink(values: Values) -> bool:
    return bool(values.get("direction", "ul") == "ul")


def _uplink_slots(values: Values, period: float) -> int:
    """The full ones in a period of so many slots."""
    tdd = values.get("tdd") or "F"
    return max(1, int(period * (tdd.count("U") + tdd.count("F")) / len(tdd)))


def _slots_in_words(count: int) -> str:
    return "the one uplink slot" if count == 1 else f"the {count} uplink slots"


def _target_snr(db: float) -> float:
    return round(min(max(db, TARGET_SNRS_DB[0]), TARGET_SNRS_DB[1]), 2)


class Pucch(NamedTuple):
    """srsRAN's PUCCH resources in an uplink slot."""

    sr_resources: int = 8
    csi_resources: int = 8
    harq_resources: int = 16  # in each of the two resource sets
    is_format_0: bool = False  # or else 1, for SRs and for up to two bits of feedback
    cyclic_shifts: int = 2
    has_occ: bool = False
    large_format: int = 2  # for CSI and for more feedback
    large_rb: int = 1
    small_hops: bool = False
    large_hops: bool = False
    symbols: int = SYMBOLS  # that SRS leaves
    is_default: bool = True  # in every key of `pucch`

    def on_carrier(self, values: Values) -> "Pucch":
        """At 5 MHz the stack reduces its default, and only that."""
        if self.is_default and (_occupied_mhz(values) or math.inf) <= _NARROW_MHZ:
            return self._replace(sr_resources=7, csi_resources=7, harq_resources=7, has_occ=True)
        return self

    @property
    def blocks(self) -> int:
        """
        >>> Pucch().blocks, Pucch(has_occ=True).blocks
        (16, 6)
        """
        short_per_rb = self.symbols // _SHORT_PUCCH_SYMBOLS
        codes = self.cyclic_shifts * (self.symbols // 2 if self.has_occ else 1)
        small_per_rb = short_per_rb if self.is_format_0 else codes
        large_per_rb = short_per_rb if self.large_format == 2 else 1
        small = math.ceil((self.harq_resources + self.sr_resources) / small_per_rb)
        large = math.ceil((self.harq_resources + self.csi_resources) / large_per_rb) * self.large_rb
        return small + small % 2 * self.small_hops + large + large % 2 * self.large_hops


class SrsranLimits(NamedTuple):
    sr_period: int  # in slots. The downlink's values lack it, and its UEs are admitted by it too.
    pucch: Pucch = Pucch()
    csi_period_ms: float | None = 20
    pucchs_per_slot: int = 31
    guard_rb: int = 1  # between PUSCH and the PUCCH at each edge
    pdschs_per_slot: int = _SRSRAN_MOST_TBS
    puschs_per_slot: int = _SRSRAN_MOST_TBS
    coreset_rb: int | None = None
    coreset_symbols: int | None = None
    p0_dbm: float = -76
    closed_loop_snr: float | None = None
    bearers: Mapping[int, Bearer] = SRSRAN_BEARERS

    def _admission(self, values: Values) -> tuple[int, str]:
        pucch, per_ms = self.pucch.on_carrier(values), 2 ** values.get("numerology", 1)
        period = values.get("sr_period") or self.sr_period
        slots = _uplink_slots(values, period)
        by_sr = (
            f"each needs one of {pucch.sr_resources} SR resources in {_slots_in_words(slots)} of"
            f" the SR period of {period / per_ms:g} ms; raise pucch.f0_or_f1_nof_cell_res_sr or"
            " pucch.sr_period_ms"
        )
        limits, shared_slots = [(pucch.sr_resources * slots, by_sr)], float(slots)
        if self.csi_period_ms:
            csi_slots = _uplink_slots(values, self.csi_period_ms * per_ms)
            by_csi = (
                f"each needs one of {pucch.csi_resources} CSI resources in"
                f" {_slots_in_words(csi_slots)} of the CSI period of {self.csi_period_ms:g} ms;"
                " raise pucch.f2_or_f3_or_f4_nof_cell_res_csi or csi.csi_rs_period"
            )
            if (by_reports := pucch.csi_resources * csi_slots) == limits[0][0]:
                limits = [(by_reports, f"{by_sr}, and pucch.f2_or_f3_or_f4_nof_cell_res_csi too")]
            limits.append((by_reports, by_csi))
            # A UE's SR and CSI take different slots where they can, and then count twice.
            apart = slots * csi_slots / (slots + csi_slots)
            shared_slots = apart if min(slots, csi_slots) > 1 else 1
        by_pucchs = (
            f"their SRs and CSI reports fill the {self.pucchs_per_slot} PUCCHs of a slot; raise"
            " ul_common.max_pucchs_per_slot and ul_common.max_ul_grants_per_slot"
        )
        limits.append((int((self.pucchs_per_slot - 1) * shared_slots), by_pucchs))
        limits.append((_SRSRAN_MOST_UES, "that is MAX_NOF_DU_UES, a constant of its source"))
        return min(limits, key=lambda limit: limit[0])

    def admission_in_words(self, values: Values) -> str:
        return self._admission(values)[1]

    def _grants(self, values: Values) -> int:
        stated = self.puschs_per_slot if _is_uplink(values) else self.pdschs_per_slot
        most = min(stated, _SRSRAN_MOST_TBS)
        if not (mhz := _occupied_mhz(values)):
            return most
        symbols = self.coreset_symbols or (1 if mhz > _TWO_PDCCH_SYMBOLS_MHZ else 2)
        blocks: int = min(self.coreset_rb or values["carrier_rb"], values["carrier_rb"])
        return max(1, min(most, blocks // _RB_PER_CCE * symbols // _CCES_PER_GRANT))

    def _bearer(self, five_qi: int | None) -> Bearer:
        if five_qi and five_qi not in self.bearers:
            text = f"srsRAN sets up no bearer of 5QI {five_qi} unless its file's qos lists that"
            caution(Notice("gnb-may-refuse", text))
        known = {**SRSRAN_BEARERS, **self.bearers}
        return known.get(five_qi or USUAL_5QI, known[USUAL_5QI])

    def _of_the_uplink(self, values: Values) -> dict[str, Any]:
        over_thermal = ("noise_figure_db", "interference_db")
        rise = sum(values.get(name, DECLARED[name].default) for name in over_thermal)
        open_loop = self.p0_dbm - _NOISE_DBM_IN_180_KHZ - rise
        snr = open_loop if self.closed_loop_snr is None else self.closed_loop_snr
        control = self.pucch.on_carrier(values).blocks + 2 * self.guard_rb
        carrier = values.get("carrier_rb")
        return {
            "control_rb": min(control, carrier - 1) if carrier else None,
            "target_snr": _target_snr(snr),
        }

    def following(self, values: Values) -> dict[str, Any]:
        found = {
            "max_ues": max(1, self._admission(values)[0]),
            "grants_per_slot": self._grants(values),
        }
        acks = {
            "acks_per_slot": min(self.pucch.on_carrier(values).harq_resources, self.pucchs_per_slot)
        }
        of_direction = self._of_the_uplink(values) if _is_uplink(values) else acks
        return found | of_direction | self._bearer(values.get("five_qi")).values


def _oai_csi_period_ms(values: Values) -> float:
    """The shortest with room for two reports of each UE, one in each slot with any uplink."""
    tdd = values.get("tdd") or "F"
    in_s = not (values.get("special_symbols") or ":0").endswith(":0")
    uplink_slots = max(1, sum(kind in "UF" or (kind == "S" and in_s) for kind in tdd))
    least = 2 * _OAI_MOST_UES * len(tdd) // uplink_slots
    slots = next((period for period in _CSI_PERIODS if period >= least), _CSI_PERIODS[-1])
    return slots / 2.0 ** int(values.get("numerology", 1))


class OaiLimits(NamedTuple):
    target_snr: float = 20
    unadapted: tuple[str, ...] = ()  # the directions with one HARQ round, and so the highest MCS

    def admission_in_words(self, values: Values) -> str:
        return "that is MAX_MOBILES_PER_GNB, a constant of its source; raise it and build again"

    def following(self, values: Values) -> dict[str, Any]:
        carrier, table = values.get("carrier_rb"), values.get("mcs_table", QAM64)
        grants = min(max(carrier // _OAI_RB_PER_TB, 1), _OAI_MOST_TBS) if carrier else _OAI_MOST_TBS
        found: dict[str, Any] = {"max_ues": _OAI_MOST_UES, "grants_per_slot": grants}
        top = len(MCS_TABLES[table]) - 1
        mcs = min(values.get("min_mcs", 0), top)
        if values.get("direction", "ul") in self.unadapted:
            highest = values.get("max_mcs")
            found["min_mcs"] = mcs = top if highest is None else min(highest, top)
        if not _is_uplink(values):
            return found | {"csi_period": _oai_csi_period_ms(values)}
        blocks = values.get("min_rb", OAI_MIN_RB)
        bits = transport_block_bits(
            mcs, min(blocks, carrier or blocks), _OAI_UPLINK_ELEMENTS, table
        )
        found["first_grant_bytes"] = max(0, bits // 8 - HEADER_BYTES)
        return found | {"target_snr": _target_snr(self.target_snr)}


Limits = SrsranLimits | OaiLimits
