"""The rules that are built into each gNB stack. docs/system-model.md names their sources."""

from collections.abc import Callable
from typing import NamedTuple

from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.link import Link
from harqdvp.system.parameters.parts.control import LENA, OAI, SRSRAN
from harqdvp.system.parameters.parts.rlc import AM
from harqdvp.system.phy.mcs import HEADER_BYTES, MCS_TABLES, elements_in

PACKET_HEADER_BYTES = 6  # of HEADER_BYTES: PDCP, RLC and the MAC's subheader, which each packet has
_AM_HEADER_BYTES = 9  # with sequence numbers of 18 bits
_LENA_PACKET_HEADER_BYTES, _LENA_SUBHEADER_BYTES, _LENA_BSR_BYTES = 4, 3, 5
_SRSRAN_TWO_PDCCH_SYMBOLS_MHZ, _OAI_ONE_PDCCH_SYMBOL_RB = 50, 48
# The PUSCH SNR in dB from which srsRAN 25.10 takes each MCS (lib/scheduler/support), to 0.01 dB.
_SRSRAN_QAM64_DB = (
    *(-5.8, -3.55, -2.93, -2.56, -1.05, 0.98, 1.63, 2.54, 3.42, 4.35, 5.37, 5.83, 6.64, 7.64, 9.59),
    *(10.4, 11.15, 12.11, 12.53, 13.06, 13.53, 13.94, 14.12, 14.55, 14.97, 15.35, 15.92, 16.04),
    16.59,
)
_SRSRAN_QAM256_DB = (
    *(1.8, 3.55, 4.93, 5.56, 6.05, 7.98, 8.63, 9.54, 10.42, 11.35, 12.37, 12.83, 13.14, 13.85),
    *(14.69, 15.55, 15.95, 16.11, 16.83, 17.06, 17.43, 17.94, 18.12, 18.55, 18.87, 19.02, 20.59),
    21.69,
)
SRSRAN_UPLINK_SNR_DB = dict.fromkeys(MCS_TABLES, _SRSRAN_QAM64_DB) | {"qam256": _SRSRAN_QAM256_DB}


def _dmrs_symbols(symbols: int, most: int = 3) -> int:
    """Of mapping type A, by TS 38.211, Tables 6.4.1.1.3-3 and 7.4.1.1.2-3."""
    return min(1 + (symbols >= 8) + (symbols >= 10), most)


def _srsran_elements(link: Link, symbols: int) -> int:
    if link.direction == "ul":
        return 12 * (symbols - _dmrs_symbols(symbols))
    occupied_mhz = (link.carrier_rb or link.n_rb) * 0.18 / link.slot_ms
    pdcch_symbols = 1 if occupied_mhz > _SRSRAN_TWO_PDCCH_SYMBOLS_MHZ else 2
    return 12 * (symbols - pdcch_symbols) - 6 * _dmrs_symbols(symbols)


def _oai_elements(link: Link, symbols: int) -> int:
    if link.direction == "ul":
        return 12 * (symbols - 1) - 6 * _dmrs_symbols(symbols - 1)
    pdcch_symbols = 1 if (link.carrier_rb or link.n_rb) >= _OAI_ONE_PDCCH_SYMBOL_RB else 2
    return 12 * (symbols - pdcch_symbols) - 6 * _dmrs_symbols(symbols, most=2)


def _lena_elements(_: Link, symbols: int) -> int:
    """One subcarrier is for reference signals, and one symbol for control."""
    return 11 * (symbols - 1)


class StackRules(NamedTuple):
    """The defaults are those of a link with no stack."""

    elements: Callable[[Link, int], int] = lambda _, symbols: elements_in(symbols)  # of an RB
    staggers_srs: bool = False  # Each UE has an SR occasion of its own in the period.
    repeats_srs: bool = False  # until a TB has carried a BSR, as TS 38.321, 5.4.4 has it
    srs_go_first: bool = False  # before the UEs that are known by a BSR
    fairness: float = 1.0  # the exponent of the average throughput in a weight
    ages_downlink: bool = False  # Under qos, a weight grows with the oldest packet's age.
    averages_while_waiting: bool = False  # The average throughput is over the slots with data.
    deals_by_weight: bool = False  # It ranks the UEs anew for each RB.
    # The sharers of a full occasion are one in so many of the waiting UEs. With 0 there is one.
    waiting_per_sharer: int = 0
    most_sharers: int = 0
    retransmits_alone: bool = False  # A retransmission takes its symbols across the carrier.
    grants_by_last_bsr: bool = False  # which forgets the grants that are under way
    forgets_header: bool = False  # A grant has the bytes that wait, and none for the TB's header.
    reports_cqi: bool = False  # The downlink's measurement is rounded down to a CQI.
    measures_pdsch: bool = False
    # 5G-LENA picks the MCS for a block of one symbol in the measured RBs. Its BLER curves put 10%
    # about this many dB × (modulation order + 1) / √RBs above the SINR at which half fail.
    margin_db: float = 0.0


_RULES = {
    SRSRAN: StackRules(
        _srsran_elements,
        staggers_srs=True,
        repeats_srs=True,
        srs_go_first=True,
        fairness=2.0,
        ages_downlink=True,
        waiting_per_sharer=4,
        most_sharers=8,
        reports_cqi=True,
    ),
    OAI: StackRules(_oai_elements, repeats_srs=True, srs_go_first=True, reports_cqi=True),
    LENA: StackRules(
        _lena_elements,
        averages_while_waiting=True,
        deals_by_weight=True,
        retransmits_alone=True,
        grants_by_last_bsr=True,
        forgets_header=True,
        reports_cqi=True,
        measures_pdsch=True,
        margin_db=0.6,
    ),
}


def stack_rules(link: Link) -> StackRules:
    rules = _RULES.get(link.stack or "", StackRules())
    if link.stack == LENA and link.ue_order == "round-robin":  # It deals the RBs out one by one.
        rules = rules._replace(waiting_per_sharer=1, most_sharers=link.ues)
    return rules


def elements_of(link: Link, symbols: int) -> int:
    """Of a resource block, in an occasion of so many symbols. No stack has mini-slots."""
    if link.mini_slot:
        return elements_in(symbols)
    return max(stack_rules(link).elements(link, min(symbols, SYMBOLS)), 0)


def header_bytes(link: Link) -> tuple[int, int]:
    """Of each packet, and of each transport block."""
    if link.stack == LENA:
        bsr = _LENA_BSR_BYTES * (link.direction == "ul")
        return _LENA_PACKET_HEADER_BYTES, _LENA_SUBHEADER_BYTES + bsr
    of_packet = _AM_HEADER_BYTES if link.stack and link.rlc == AM else PACKET_HEADER_BYTES
    has_no_bsr = link.stack and link.direction == "dl"
    return of_packet, 0 if has_no_bsr else HEADER_BYTES - of_packet
