"""Sionna's BLER tables, srsRAN's JSON metrics and Amarisoft's log, all made up."""

import json

import pytest

CURVES = {"24": {"BLER": [0.5, 0.1]}, "1000": {"BLER": [0.25, 0.0]}}
SCHEMES = {"MCS": {"4": {"CBS": CURVES, "SNR_db": [-3.2142857, 5]}}}
SIONNA = json.dumps({"category": {"1": {"index": {"2": SCHEMES}}}}, indent=1)
UES = [
    {"rnti": rnti, "dl_nof_ok": 95, "dl_nof_nok": 5, "ul_nof_ok": 50 - failed, "ul_nof_nok": failed}
    for rnti, failed in ((17921, 10), (17922, 0))
]
OLD_REPORT = json.dumps({"timestamp": 1.5, "ue_list": [{"ue_container": ue} for ue in UES]})
REPORT = json.dumps({"cells": [{"cell_metrics": {"pci": 1}, "ue_list": UES}]}, indent=2)
HEADER = "# lteenb version 2023-09-08\n# nr_cell_list: [ { cell_id: 1 } ],\n"


def amarisoft():
    up = [(0, "OK"), (0, "KO"), (1, "KO"), (2, "OK"), (0, "OK"), (0, "OK")]
    lines = [f"UL 0001 01 4601  20.9 PUSCH: harq=3 CW0: retx={n} crc={crc} snr=9" for n, crc in up]
    down = [(0, 0), (1, 0), (0, 1), (1, 0), (0, 2), (1, 1), (0, 0)]
    lines += [f"DL 0001 01 4601  21.0 PDSCH: harq={h} CW0: rv_idx=0 retx={n}" for h, n in down]
    lines.append("DL    - 01 ffff  22.0 PDSCH: harq=si prb=2:7 CW0: tb_len=84")
    return HEADER + "".join(f"10:00:00.004 [PHY] {line}\n" for line in lines)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    ("flags", "bler"), [("", 0.25), ("--sheet 24", 0.5), ("--packet-bytes 4", 0.5)]
)
def test_sionnas_table(imported, saved, flags, bler):
    found = imported(saved(SIONNA), "--snr", "-3.21", "--mcs", "4", *flags.split())
    [point] = found["points"]
    assert (point["per"], point["direction"], point["mcs_table"]) == ([bler], "dl", "qam256")
    assert any("saw no error" in note for note in found["warnings"]) == (bler == 0.25)


@pytest.mark.parametrize(
    ("text", "flags", "sent", "failed", "warned"),
    [
        (OLD_REPORT * 2, "", [200], [20], "all HARQ attempts together"),
        (f"[{REPORT}, {REPORT}]", "--rnti 0x4601", [100], [20], "no packet's delay"),
        (f"{REPORT}\n{REPORT[:90]}", "--direction dl", [200], [10], "cut short"),
        (amarisoft(), "", [4, 1, 1], [1, 1, 0], ""),
        (amarisoft(), "--direction dl", [4, 2], [2, 1], "attempt 3 is left out"),
    ],
)
def test_the_counts(imported, saved, text, flags, sent, failed, warned):
    found = imported(saved(text), *flags.split())
    assert (found["transmissions"], found["failures"]) == (sent, failed)
    assert warned in " ".join(found["warnings"]) if warned else not found["warnings"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIONNA.replace("0.25", "25"), "values from 0 to 1"),
        (SIONNA[:-9], "line "),
        ('{"app_resource_usage": {"cpu_usage_percent": 3}}', "layers.enable_sched"),
        (REPORT.replace("40", "-40"), "must be whole numbers"),
        (HEADER + "10:00:00.004 [RRC] UL 0001 01 CCCH-NR: RRC setup request\n", "phy.level=debug"),
    ],
)
def test_a_file_without_rates_says_why(cli, saved, text, message):
    code, _, err = cli("import", saved(text))
    assert code == 2 and message in err


def test_an_mcs_that_lacks_the_code_block_size_is_named(imported, saved):
    schemes = SCHEMES["MCS"] | {"9": {"CBS": {"24": CURVES["24"]}, "SNR_db": [0, 5]}}
    found = imported(saved(json.dumps({"category": {"1": {"index": {"2": {"MCS": schemes}}}}})))
    assert {point["mcs"] for point in found["points"]} == {4}
    assert any("1000 bits at MCS 9" in note for note in found["warnings"])
