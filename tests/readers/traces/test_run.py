import gzip

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from harqdvp.readers.traces import line_chunks

START = "Time direction frame subF slot 1stSym nSymbol cellId "
V1 = START + "rnti tbSize mcs rv SINR(dB) corrupt TBler bwpId"
V2 = START + "bwpId streamId rnti tbSize mcs rv SINR(dB) CQI corrupt TBler"
V4 = START + "bwpId rnti tbSize mcs rank rv SINR(dB) CQI corrupt TBler"
V2_UL, V3_UL = V2.replace(" CQI", ""), V4.replace(" CQI", "")
V3_ROWS = {
    "UL": V3_UL.replace("bwpId rnti", "fused") + " ",
    "DL": V3_UL.replace("rnti", "rnti rnti") + " ",
}
# The header, then the columns of the rows by direction.
LAYOUTS = [
    (V1, {"UL": V1, "DL": V1}),
    (V2, {"UL": V2_UL, "DL": V2}),
    (V2_UL, {"UL": V2_UL, "DL": V2}),
    (V4, V3_ROWS),
    (V3_UL, V3_ROWS),
    (V4, {"UL": V4, "DL": V4}),
]


def phy_trace(blocks, layout=LAYOUTS[-1], start_s=0):
    """Blocks are (direction, rnti, rv, corrupt, rows), one a slot."""
    header, columns = layout
    lines = [header]
    for slot, (direction, rnti, rv, corrupt, rows) in enumerate(blocks):
        values = {"Time": f"{start_s + slot / 1000:g}", "direction": direction, "frame": slot // 10}
        values |= {
            "subF": slot % 10,
            "rnti": rnti,
            "fused": f"0{rnti}",
            "rv": rv,
            "corrupt": corrupt,
        }
        values |= {"cellId": 1, "tbSize": 112, "mcs": 5, "SINR(dB)": -1.5, "CQI": 255, "": ""}
        lines += [
            " ".join(str(values.get(name, 0)) for name in columns[direction].split(" "))
        ] * rows
    return "".join(line.replace(" ", "\t") + "\n" for line in lines)


def write_pdcp(folder, delays_ms):
    """A packet every 10 ms; None is a loss."""
    sent, received = "time(s)\tcellId\trnti\tlcid\tpacketSize\n", ""
    header = sent.replace("\n", "\tdelay(s)\n")
    for index, delay in enumerate(delays_ms):
        sent += f"{index / 100:g}\t2\t1\t3\t102\n"
        if delay is not None:
            received += f"{index / 100 + delay / 1000:g}\t2\t1\t3\t102\t{delay / 1000:g}\n"
    (folder / "NrUlPdcpTxStats.txt").write_text(sent)
    (folder / "NrUlPdcpRxStats.txt").write_text(header + received)


@pytest.mark.parametrize(
    ("name", "expected", "late", "warned"),
    [
        (
            "lena-v4",
            [[8105, 1309], [1309, 0], 1800, 1800],
            [(1800, 1800), (1264, 1800)],
            ["UEs", "MCS", "split", "floor"],
        ),
        ("lena-v2", [[1700], [14], 1700, 1676], [(77, 1680), (77, 1680)], ["UEs", "floor"]),
    ],
)
def test_real_traces(shared_data, imported, name, expected, late, warned):
    found = imported(shared_data / "traces" / name)
    assert [found[key] for key in ("transmissions", "failures", "sent", "received")] == expected
    assert [(row["violations"], row["packets"]) for row in found["dvp"]] == late
    assert all(word in note for word, note in zip(warned, found["warnings"], strict=True))


blocks = st.lists(
    st.tuples(
        st.sampled_from(["UL", "DL"]),
        st.integers(1, 12),
        st.integers(0, 3),
        st.integers(0, 1),
        st.integers(1, 3),
    ),
    max_size=40,
).map(lambda drawn: [*drawn, ("UL", 1, 3, 0, 1), ("DL", 1, 3, 0, 1)])


@pytest.mark.slow
@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(blocks, st.sampled_from(LAYOUTS), st.sampled_from(["ul", "dl"]), st.data())
def test_blocks_are_counted_once_in_any_layout_and_saved_form(
    imported, tmp_path_factory, monkeypatch, drawn, layout, direction, data
):
    monkeypatch.setattr(line_chunks, "CHUNK_BYTES", data.draw(st.sampled_from([500, 1 << 20])))
    # Past 1,000 s the time no longer tells slots apart.
    text = phy_trace(drawn, layout, start_s=data.draw(st.sampled_from([0, 5000])))
    if data.draw(st.booleans()):
        text = "Run 7\n\n" + text.replace("\t", ";").replace(".", ",") + ";;\n\n"
    text = text.replace("\n", data.draw(st.sampled_from(["\n", "\r\n"])))
    content = text.encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    folder = tmp_path_factory.mktemp("trace")
    name = data.draw(st.sampled_from(["a-RxPacketTrace.txt", "RxPacketTrace_b.txt.gz"]))
    (folder / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    found = imported(folder, "--direction", direction, "--rnti", "1,2,3,10,11")
    mine = [b for b in drawn if b[0] == direction.upper() and b[1] in (1, 2, 3, 10, 11)]
    assert found["transmissions"] == [sum(b[2] == rv for b in mine) for rv in range(4)]
    assert found["failures"] == [sum(b[3] for b in mine if b[2] == rv) for rv in range(4)]


@pytest.mark.parametrize("phy", [None, phy_trace([("DL", 1, 0, 0, 1)])])
def test_pdcp_alone_gives_the_dvp_and_says_why_not_the_per(imported, tmp_path, phy):
    write_pdcp(tmp_path, [1.5, 5, None, 5.001, 30, 1.5, 1.5, 1.5])
    if phy:
        (tmp_path / "RxPacketTrace.txt").write_text(phy)
    found = imported(tmp_path)
    assert [row["violations"] for row in found["dvp"]] == [3, 2]
    assert found["transmissions"] == []
    [note] = found["warnings"]
    assert ("has no uplink rows" if phy else "there is no RxPacketTrace") in note


def test_a_warm_up_goes_by_the_time_of_sending(imported, tmp_path):
    write_pdcp(tmp_path, [1.5, 30, 7, None, 1.5])
    found = imported(tmp_path, "--warm-up", 0.02)
    assert (found["sent"], found["received"], found["dvp"][0]["violations"]) == (3, 2, 2)


def test_one_cell_under_two_numbers(imported, tmp_path):
    write_pdcp(tmp_path, [1.5])
    (tmp_path / "RxPacketTrace.txt").write_text(phy_trace([("UL", 1, 0, 0, 2)]))
    for cell in (1, 2):
        found = imported(tmp_path, "--cell", cell, "--deadline", 1)
        assert (found["transmissions"], found["sent"], found["warnings"]) == ([1], 1, [])


def test_a_cut_last_line_is_dropped_with_a_warning(imported, tmp_path):
    (tmp_path / "RxPacketTrace.txt").write_text(phy_trace([("UL", 1, 0, 0, 1)] * 3)[:-9])
    found = imported(tmp_path)
    assert found["transmissions"] == [2]
    assert found["notices"][0] == {"code": "data-left-out", "text": found["warnings"][0]}


@pytest.mark.parametrize("line", [2, 3, 77, 101])
@pytest.mark.parametrize(
    ("old", "new"), [("112", "x"), ("\t112", ""), ("112", ""), ("UL", "XL"), ("255\t0", "255\t7")]
)
def test_any_other_bad_row_names_the_file_and_line(cli, tmp_path, monkeypatch, line, old, new):
    monkeypatch.setattr(line_chunks, "CHUNK_BYTES", 700)
    lines = phy_trace([("UL", 1, 0, 0, 1)] * 100).splitlines(keepends=True)
    lines[line - 1] = lines[line - 1].replace(old, new)
    (tmp_path / "RxPacketTrace.txt").write_text("".join(lines))
    code, _, err = cli("import", tmp_path)
    assert code == 2
    assert f"RxPacketTrace.txt, line {line}:" in err


def test_several_runs_need_a_tag(cli, imported, tmp_path):
    for tag, count in (("a", 1), ("b", 2)):
        (tmp_path / f"RxPacketTrace-{tag}.txt").write_text(phy_trace([("UL", 1, 0, 0, 1)] * count))
    assert "several runs" in cli("import", tmp_path)[2]
    assert imported(tmp_path, "--tag", "b")["transmissions"] == [2]


def timed_trace(numerology, round_trip, slots, failing, start_ms=100):
    """A block in each of `slots`, and a retransmission for each of `failing`."""
    blocks = [(slot, 0, int(slot in failing)) for slot in slots]
    lines = [V4.replace(" ", "\t")]
    for slot, rv, corrupt in sorted(blocks + [(slot + round_trip, 1, 0) for slot in failing]):
        ms, within = divmod(slot, 2**numerology)
        ms += start_ms
        time = (ms + (within + 13 / 14) / 2**numerology) / 1000
        cells = [
            f"{time:g}",
            "UL",
            ms // 10,
            ms % 10,
            within,
            1 + rv,
            12 - rv,
            1,
            0,
            1,
            112,
            5,
            1,
            rv,
        ]
        lines.append("\t".join(map(str, [*cells, 9, 7, corrupt, 0])))
    return "\n".join(lines) + "\n"


@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 4), st.integers(2, 14), st.sampled_from([1, 3, 16]), st.randoms())
def test_the_slot_and_the_round_trip_come_from_the_trace(
    imported, tmp_path, numerology, round_trip, spacing, rng
):
    # With a spacing of 16, every first attempt is in slot 0 of its subframe.
    slots = range(0, 300 * spacing, spacing)
    failing = {slot + spacing * n for slot in rng.sample(slots[:-3], 10) for n in range(3)}
    (tmp_path / "RxPacketTrace.txt").write_text(timed_trace(numerology, round_trip, slots, failing))
    found = imported(tmp_path)
    assert (found["slot_ms"], found["round_trip_slots"]) == (2**-numerology, round_trip)


def test_a_flag_goes_before_the_trace_and_an_assumption_is_said(imported, tmp_path):
    (tmp_path / "RxPacketTrace.txt").write_text(timed_trace(1, 5, range(0, 200, 2), set()))
    found = imported(tmp_path, "--method", "exact", "--arrival", 0.1)
    assert (found["slot_ms"], found["round_trip_slots"]) == (0.5, None)
    assert any("round trip of 5 slots" in note for note in found["assumed"])
    found = imported(tmp_path, "--slot", 0.25, "--feedback", 5.5)
    assert (found["slot_ms"], found["round_trip_slots"]) == (0.25, 7)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from([None, 1.5, 7, 12, 31]), min_size=1, max_size=120), st.integers(1, 45)
)
def test_packets_sent_within_a_deadline_of_the_end_are_left_out(
    imported, tmp_path, delays, deadline
):
    write_pdcp(tmp_path, delays)
    end = max(10 * index + (delay or 0) for index, delay in enumerate(delays))
    counted = [delay for index, delay in enumerate(delays) if 10 * index <= end - deadline]
    found = imported(tmp_path, "--deadline", deadline)
    [row] = found["dvp"]
    assert found["sent"] == len(delays)
    assert row["packets"] == len(counted)
    assert row["violations"] == sum(delay is None or delay > deadline for delay in counted)


def test_renamed_files_and_one_file_are_told_by_their_content(imported, tmp_path):
    write_pdcp(tmp_path, [1.5, None, 7, 1.5])
    assert imported(tmp_path / "NrUlPdcpRxStats.txt")["sent"] == 4
    (tmp_path / "NrUlPdcpTxStats.txt").rename(tmp_path / "out.log")
    (tmp_path / "NrUlPdcpRxStats.txt").rename(tmp_path / "in.log")
    (tmp_path / "phy.dat").write_text(phy_trace([("UL", 1, 0, 0, 1)] * 3))
    found = imported(tmp_path)
    assert (found["transmissions"], found["sent"], found["received"]) == ([3], 4, 3)
    assert imported(tmp_path / "phy.dat")["transmissions"] == [3]
    assert imported(tmp_path / "in.log")["format"] == "a delay list"


def test_the_mmwave_modules_packets(imported, tmp_path):
    rows = ["Tx 0.1 1 1 1 3 50 0", "Rx 0.102 1 1 1 3 50 2000000", "Tx 0.11 1 1 1 3 50 0"]
    rows += ["Tx 0.12 1 1 1 3 50 0", "Rx 0.127 1 1 1 3 50 7000000"]
    lines = ["TYPE TIME CellId IMSI RNTI LCID SIZE DELAY", *rows]
    (tmp_path / "UlPdcpStats.txt").write_text("".join(f"{x} \n".replace(" ", "\t") for x in lines))
    found = imported(tmp_path)
    assert (found["sent"], found["received"], found["dvp"][0]["violations"]) == (3, 2, 2)


def test_more_than_four_attempts(imported, tmp_path):
    """From v5.2 on, MaxHarqReTx lets rv pass 3."""
    header = "Time direction frame subF slot 1stSym nSymbol cellId bwpId rnti tbSize mcs rank rv"
    lines = [f"{header} SINR(dB) CQI corrupt TBler"]
    sent = [(rv, rv < last) for last in range(16) for rv in range(last + 1)]
    for number, (rv, failed) in enumerate(sent):
        frame, subframe = divmod(100 + 3 * number, 10)
        when = f"{frame / 100 + subframe / 1000 + 0.000929:.6f} UL {frame} {subframe} 0 1 12"
        lines.append(f"{when} 1 0 1 112 5 1 {rv} 12 7 {failed:d} 0")
    (tmp_path / "RxPacketTrace.txt").write_text("\n".join([*lines, ""]).replace(" ", "\t"))
    found = imported(tmp_path)
    assert found["transmissions"] == list(range(16, 0, -1))
    assert found["failures"] == list(range(15, -1, -1))
    assert found["round_trip_slots"] == 3
    assert [note["code"] for note in found["notices"]] == ["missing-data"]  # of the PDCP files
