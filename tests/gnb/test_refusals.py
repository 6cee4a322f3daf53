"""Files that a stack refuses, ignores in part, or cannot use in full."""

from pathlib import Path

import pytest

from gnb_files import OAI, SRSRAN, edited, has
from harqdvp.gnb import read_gnb
from notice_codes import warns_of

pytestmark = pytest.mark.filterwarnings("error")
CASES = Path(__file__).with_name("cases")
NARROW = "cell_cfg: {band: 3, channel_bandwidth_MHz: 5, %s}"


def test_a_period_that_does_not_divide_the_frame():
    with warns_of("gnb-may-refuse", "8 slots does not divide the frame of 20"):
        assert read_gnb(CASES / "srsran-period-8.yml").values["tdd"] == "DDDDSUUU"


def test_a_retired_key_is_not_obeyed():
    with warns_of("not-used", "line 4: min_rxtxtime_pdsch"):
        has(read_gnb(CASES / "oai-retired-key.conf").values, k1=2, k2=2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SRSRAN + "  pucch: {min_k1: 5}", "min_k1 5 is not from 1 to 4"),
        (SRSRAN + "  tdd_ul_dl_cfg: {nof_dl_slots: 7, nof_dl_symbols: 0}", "no slot of 10 for S"),
        (SRSRAN + "  tdd_ul_dl_cfg: {nof_ul_symbols: 5}", "S has 13 symbols"),
        (SRSRAN + "  csi: {csi_rs_enabled: false}", "must be 0 if csi_rs_enabled"),
        (SRSRAN + "  ul_common: {max_pucchs_per_slot: 64}", "not above max_pucchs_per_slot"),
        (NARROW % "pucch: {sr_period_ms: 5}", "16 of 25 RBs"),
        (NARROW % "pucch: {min_k1: 3}, pusch: {min_k2: 3}", "16 of 25 RBs"),
        (edited(SRSRAN, "MHz: 40", "MHz: 10"), "16 of 24 RBs"),
    ],
)
def test_what_srsran_refuses(read, text, words):
    with warns_of("gnb-may-refuse", words):
        read(text)


def ddsuu(k2):
    return edited(
        OAI, "city = 6", "city = 5", "Slots = 7", "Slots = 2", "12L", f"1; min_rxtxtime = {k2};"
    )


@pytest.mark.parametrize(
    ("text", "lost"),
    [
        (SRSRAN + "  pusch: {min_k2: 2}", "1 of the 3 uplink slots of DDDDDDSUUU"),
        (SRSRAN + "  pusch: {min_k2: 3}", None),
        (SRSRAN + "  tdd_ul_dl_cfg: {nof_dl_slots: 2, nof_ul_slots: 7}", None),
        (ddsuu(6), "1 of the 2 uplink slots of DDSUU"),
        (ddsuu(2), None),
        (ddsuu(1), None),
    ],
)
def test_an_uplink_slot_that_no_grant_reaches_is_named(read, text, lost):
    assert [lost in each.effect for each in read(text).unmodelled] == [True] * bool(lost)
