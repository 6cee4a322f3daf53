"""Files as people save them, break them and fill them with secrets."""

import gzip
import os
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnb_files import AMARISOFT, EACH_STACK, OAI, SECRET, SRSRAN, SRSRAN_OVERLAY, edited
from harqdvp import HarqDvpWarning, InputError
from harqdvp.gnb import read_gnb
from harqdvp.system.parameters.building import build_link

each_stack = pytest.mark.parametrize("text", EACH_STACK.values(), ids=EACH_STACK)
SAVINGS = {
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "PowerShell": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "a web page": lambda text: text.replace(" ", "\xa0").encode(),
    "a chat": lambda text: f"```yaml\n{text}```\n".encode(),
    "a terminal": lambda text: text.replace("band", "\x1b[1;31mband\x1b[0m").encode(),
    "tabs": lambda text: text.replace(": ", ":\t").replace("\n", "\t\n").rstrip().encode(),
}


@each_stack
@pytest.mark.parametrize("saving", SAVINGS)
def test_a_file_reads_the_same_however_it_was_saved(read, tmp_path, text, saving):
    (path := tmp_path / "saved").write_bytes(SAVINGS[saving](text))
    assert read_gnb(path).values == read(text).values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("delay_ms\n1.5\n", "is not a gNB's configuration"),
        ("[enb]\nn_prb = 50\n", "srsenb, an LTE eNB"),
        ('Active_eNBs = ("a");\n', "OpenAirInterface's LTE eNB"),
        ("{ cell_list: [{dl_earfcn: 3350}] }", "only LTE cells"),
        (f'uicc0 = {{ key = "{SECRET}"; }}', "of a UE or a core"),
        ("cu_cp:\n  amf: {addr: 10.0.0.2}\n", "as in a CU's file"),
        ('gNBs = ({ tr_s_preference = "f1"; });', "file of a CU"),
        ("{% set a = 1 %}\n" + AMARISOFT, "line 1: .* is a template"),
        (SRSRAN + "{{- if .Values.a }}\n", "line 1[56]: .* is a template"),
        ("kind: ConfigMap\ndata:\n  gnb.conf: |\n" + OAI, "inside a YAML file"),
        (SRSRAN_OVERLAY, "line 2: .* as in an overlay"),
        (edited(SRSRAN, "scs: 30", "scs: 45"), "line 13: .* one of 15, 30, 60, 120, not 45"),
        (edited(SRSRAN, "scs: 30", f"scs: {SECRET}"), "line 13: cell_cfg.common_scs must be"),
        (edited(SRSRAN, "MHz: 40", "MHz: 41"), "line 12: .* gives no carrier"),
        (edited(SRSRAN, "band: 78", "band: 80"), "line 11: .* only one direction"),
        (edited(SRSRAN, "  band", "\tband"), "line 11: .* has a tab"),
        (edited(SRSRAN, SECRET, f"*{SECRET}"), "line 5: .* undefined alias"),
        (edited(SRSRAN, SECRET, f'"{SECRET}'), "starts in line 5"),
        (SRSRAN + "  pucch: 5\n", "line 15: expected a group"),
        (SRSRAN + "  tdd_ul_dl_cfg: {nof_dl_slots: 8}\n", "line 15: .* 10 slots cannot hold"),
        (SRSRAN + "  tdd_ul_dl_cfg: {nof_ul_slots: 0}\n", "line 15: .* no uplink"),
        (edited(OAI, "Periodicity = 6", "Periodicity = 10"), "line 13: .* from 0 to 9, not 10"),
        (edited(OAI, "Periodicity = 6", "Periodicity = 1"), "line 13: .* not a whole number"),
        (edited(OAI, "Slots = 7", "Slots = {{ n }}"), "line 14: .* a placeholder"),
        (edited(OAI, "guard */", ""), "line 15: the comment .* no closing"),
        (edited(OAI, f'{SECRET}"', SECRET), "line 22: .* no closing quote"),
        (edited(OAI, "  });", "  );"), r"line 18: expected the \} for the \{ of line 6"),
        (OAI[: OAI.index("    nrofUplinkSlots")], r"line 6: this \{ has no closing"),
        (edited(AMARISOFT, "#endif", ""), "line 9: this #if has no #endif"),
        (AMARISOFT + "#else\n", "line 35: this #else has no #if"),
        (edited(AMARISOFT, "bandwidth: WIDTH", "bandwidth: WIDE"), "line 16: .* not defined"),
        (edited(AMARISOFT, "sr_period: 20", "sr_period: 0"), "line 30: .* random access"),
        ("#define NO_PATTERN\n" + AMARISOFT, "line 11: .* there is no tdd_ul_dl_config"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_has_the_file_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=rf"gnb\.txt.*{message}") as error:
        read(text)
    assert SECRET not in str(error.value)


@pytest.mark.parametrize("given", [SRSRAN, [SRSRAN], {"cell_cfg": SECRET}, [["a.yml"]], b"a", 3])
def test_what_is_no_files_name_is_not_quoted(given):
    with pytest.raises(InputError, match=r"^gnb takes a file's name .* a file's content$"):
        read_gnb(given)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (SRSRAN + "  pucch: {sr_period_ms: 2}\n", "every 4 slots do not fit a pattern of 10"),
        (SRSRAN + "  pucch: {sr_period_ms: 160}\n", "no SR period has 320 slots"),
        (SRSRAN + "  pucch: {min_k1: 2}\n", "min_k2 4 is over min_k1 2"),
        (edited(OAI, "  plmn", 'tr_s_preference = "f1"; plmn', "MACRLCs", "a"), "line 5: .* CU's"),
    ],
    ids=lambda value: value[:20],
)
def test_a_cell_that_its_stack_would_not_run_gets_a_warning(read, text, doubt):
    with pytest.warns(HarqDvpWarning, match=doubt):
        read(text)


def test_a_satellites_cell_may_have_a_longer_request_period(read):
    with warnings.catch_warnings(action="error"):
        cell = read(SRSRAN + "  pucch: {sr_period_ms: 160}\n  ntn: {cell_specific_koffset: 9}\n")
    assert cell.values["sr_period"] == 320


def test_only_srsrans_files_overlay(read):
    with pytest.raises(InputError, match="is OpenAirInterface's; give that alone"):
        read(SRSRAN, OAI)


def test_a_yaml_tag_runs_nothing(read, tmp_path):
    made = tmp_path / "made"
    assert read(SRSRAN + f"log: !!python/object/apply:os.mkdir ['{made}']\n").stack == "srsRAN"
    assert not made.exists()


@pytest.mark.parametrize("way", ["parent", "absolute", "link", "pipe", "missing"])
def test_an_include_stays_inside_the_folder(saved, tmp_path, way):
    (outside := tmp_path / "outside.conf").write_text("min_rxtxtime = 5;")
    name = {"parent": "../outside.conf", "absolute": outside}.get(way, way)
    path = saved(edited(OAI, "  plmn_list", f'@include "{name}"\n  plmn_list'))
    (path.parent / "link").symlink_to(outside)
    os.mkfifo(path.parent / "pipe")
    with pytest.warns(HarqDvpWarning, match="line 5: the included file .* is (outside|missing)"):
        assert read_gnb(path).values["k2"] == 2


def test_a_missing_include_is_named_where_it_may_hold_the_cell(read):
    with pytest.raises(InputError, match=r"no servingCellConfigCommon.*'cell.conf' is missing"):
        read('gNBs = ({\n@include "cell.conf"\n});')


def doubling(first, then):
    return first + "".join(then.format(n=n, before=n - 1) for n in range(1, 60))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (SRSRAN + doubling("a0: &a0 [1]\n", "a{n}: &a{n} [*a{before}, *a{before}]\n"), "aliases"),
        (SRSRAN + "a: &a [*a]\n", "40 levels"),
        (SRSRAN + "a: " + "[" * 900, "nested too deeply"),
        (OAI + "a = " + "(" * 5000, "40 levels"),
        (AMARISOFT + "a: " + "-(" * 5000, "40 levels"),
        (doubling("#define A0 [1]\n", "#define A{n} [A{before}, A{before}]\n"), "macros expand"),
        (doubling('#define A0 "a"\n', "#define A{n} A{before} + A{before}\n"), "text expands"),
        (OAI + "#" * 1_000_000, "1,000,000 characters"),
        (OAI + '@include "gnb.txt"', "includes itself"),
        (OAI + '@include "none"\n' * 101, "limit of 100"),
        (OAI + '@include "0"', "10 levels"),
        (OAI + '@include "large"\n' * 3, "1,000,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_limits(read, saved, text, limit):
    saved("#" * 400_000, "large")
    for depth in range(12):
        saved(f'@include "{depth + 1}"', str(depth))
    with pytest.raises(InputError, match=limit):
        read(text)


_PIECES = [*"{}[]()\"'`:;,=#*&!|-\n\t\0\\", "/*", "0", "-1", "1e999", "9" * 30, "#if ", SECRET]
_EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(_PIECES)), max_size=3
)


@pytest.mark.slow
@each_stack
@settings(max_examples=200)
@given(edits=_EDITS)
def test_a_damaged_file_gives_a_usable_cell_or_an_error_and_no_secret(
    tmp_path_factory, text, edits
):
    for share, length, piece in edits:
        start = int(share * len(text))
        text = text[:start] + piece + text[start + length :]
    (path := tmp_path_factory.getbasetemp() / "damaged").write_text(text)
    with warnings.catch_warnings(record=True, action="always") as warned:
        try:
            cell = read_gnb(path)
        except InputError as error:
            said = str(error)
            assert "damaged" in said
        else:
            said = repr((cell, cell.facts_for("ul"), cell.facts_for("dl"), cell.unmodelled))
            assert build_link([0.1], {}, cell).tdd == cell.values["tdd"]
    assert SECRET[8:20] not in said + "".join(str(each.message) for each in warned)


@settings(max_examples=40)
@given(slots=st.sampled_from([4, 5, 10, 20]), data=st.data())
def test_a_pattern_is_the_same_in_each_stacks_own_units(tmp_path_factory, slots, data):
    down = data.draw(st.integers(1, slots - 2))
    up, symbols = slots - 1 - down, data.draw(st.integers(0, 13))
    of_oai = {"dl_UL_TransmissionPeriodicity": {4: 4, 5: 5, 10: 6, 20: 7}[slots]}
    of_oai |= {"nrofDownlinkSlots": down, "nrofUplinkSlots": up}
    changes = {
        SRSRAN: {"dl_ul_tx_period": slots, "nof_dl_slots": down, "nof_ul_slots": up}
        | {"nof_dl_symbols": symbols},
        OAI: of_oai | {"nrofDownlinkSymbols": symbols, "nrofUplinkSymbols": 0},
        AMARISOFT: {"period": slots / 2, "dl_slots": down, "ul_slots": up}
        | {"dl_symbols": symbols, "ul_symbols": 0},
    }
    for text, changed in changes.items():
        (path := tmp_path_factory.getbasetemp() / "pattern").write_text(text)
        values = read_gnb(path).with_settings(changed).values
        assert values["tdd"] == "D" * down + "S" + "U" * up
        assert values["special_symbols"] == f"{symbols}:{14 - symbols}:0"
