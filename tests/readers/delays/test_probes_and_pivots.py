"""fping, owping, Wireshark's CSV, clock times, pivot tables and 6GDetCom's histograms."""
# ruff: noqa: E501

from pathlib import Path

import pandas as pd
import pytest

from harqdvp import InputError

CASES = Path(__file__).parents[1] / "cases"
WIRESHARK, FPING, OWPING = (
    (CASES / name).read_text() for name in ("wireshark-ping.csv", "fping.txt", "owping.txt")
)
TO, BACK = (f"--- owping statistics from [{a}]:1 to [{b}]:2 ---\n" for a, b in ("ab", "ba"))
BOTH_WAYS = f"{TO}{OWPING}4 sent, 1 lost (25%)\n{BACK}seq_no=0 delay=900 us (sync, err=1 us)\n"
RAW = "".join(
    f"{n} {2**62:020} 1 1e-4 {end:020} 1 1e-4 255\n" for n, end in enumerate([2**62 + 2**26, 0])
)
SERIES = pd.Series([4] * 25 + [2] * 70 + [8] + [6] * 4, name="latency_ms")
HUNDRED = {2: 70, 4: 25, 6: 4, 8: 1}
PACKETS = SERIES.to_frame().assign(seq=range(100), ue=["a", "b"] * 50)
EDGES = [0, 2, 4, 6, 8]
ROWS = "2,70\n4,25\n6,4\n8,1\n"
XML = '<histogram><bin low="-inf ms">0</bin><bin low="1ms">3</bin><bin low="2500 us">{}</bin></histogram>'


@pytest.mark.parametrize(
    ("text", "options", "delays", "lost", "warned"),
    [
        ("h : 14.0 - 11.5\n", {}, {11.5: 1, 14: 1}, 1, ""),
        (FPING.rpartition("10.45")[0] + "10.45.0.1 : 14.0 26.0 - 11.0 17.0\n", {}, {11: 1, 14: 1, 17: 1, 26: 1}, 1, ""),
        ("[17.5] h : [0], 84 bytes, 9.5 ms (9.5 avg)\n[19.5] h : [2], 84 bytes, 9.5 ms (9.5 avg)\nh : xmt/rcv/%loss = 4/2/50%\n", {}, {9.5: 2}, 2, ""),
        ("a : [0], 84 bytes, 1.5 ms ()\nb : [0], timed out ()\n", {}, {1.5: 1}, 1, "2 hosts"),
        ("h : 123 1034 - 12.5\n", {}, {12.5: 1, 123: 1, 1034: 1}, 1, ""),
        ("a : 12.5 30.0\nb : - -\n", {}, {12.5: 1, 30: 1}, 2, "2 hosts"),
        ("seq_no=0 *LOST*\nseq_no=1 delay=3 ms\nseq_no=0 delay=9 ms\nseq_no=1 delay=9 ms\n", {}, {3: 1, 9: 2}, 1, "2 tests"),
        (FPING * 2, {}, {11: 2, 14: 2, 17: 2, 26: 2}, 2, ""),
        (BOTH_WAYS, {}, {4.2: 1, 5.1: 1, 11.7: 1}, 1, ""),
        (BOTH_WAYS, {"direction": "dl"}, {0.9: 1}, 0, ""),
        ("seq_no=1 delay=3 ms (unsync)\nseq_no=1 delay=9 ms (unsync)\nseq_no=0 *LOST*\n", {}, {3: 1}, 1, "not synchronised"),
        (RAW, {}, {15.625: 1}, 1, ""),
        (WIRESHARK.replace('","', '";"').replace('"1.', '"23:59:59,').replace('"2.', '"00:00:00,').replace('"3.', '"00:00:01,').replace('"4.', '"00:00:02,'), {}, {14: 1, 18: 1, 31: 1}, 1, ""),
        ("2025-01-02 09:15:01,100 12,5 ms\n2025-01-02 09:15:02,100 900 us\n", {}, {0.9: 1, 12.5: 1}, 0, ""),
        ("Latency (ms)\n[09:15:01] 12\n[09:15:02] 13\n", {}, {12: 1, 13: 1}, 0, ""),
        ("09:15:01,12.5\n09:15:02,13\n", {"unit": "ms"}, {12.5: 1, 13: 1}, 0, ""),
        ("12.5;2025-01-02T09:15:01Z\n", {"unit": "ms"}, {12.5: 1}, 0, ""),
        (f"Row Labels,Count of latency_ms\n{ROWS}(blank),\nGrand Total,100\n", {}, HUNDRED, 0, ""),
        (f"latency_ms,COUNTA of seq\n{ROWS}Grand Total,100\n", {}, HUNDRED, 0, ""),
        (f"latency_ms,Count - latency_ms\n{ROWS}Total Result,100\n", {}, HUNDRED, 0, ""),
        (f"Zeilenbeschriftungen,Anzahl von latency_ms\n{ROWS}Gesamtergebnis,100\n", {}, HUNDRED, 0, ""),
        ("Row Labels,Count of delay (ms)\n0-2,70\n2-4,30\n", {}, {2: 70, 4: 30}, 0, ""),
        (SERIES.value_counts().to_csv(), {}, HUNDRED, 0, ""),
        (SERIES.value_counts(sort=False).to_csv(), {}, HUNDRED, 0, ""),
        (SERIES.value_counts(ascending=True).to_csv(), {}, HUNDRED, 0, ""),
        (SERIES.value_counts(sort=False).reset_index().to_csv(), {}, HUNDRED, 0, ""),
        (SERIES.groupby(SERIES).size().rename(0).to_csv(), {}, HUNDRED, 0, ""),
        (f",latency_ms\n{ROWS}", {}, HUNDRED, 0, "taken as pandas's value_counts"),
        (",latency_ms\n2,70\n3,25\n4,5\n", {}, {2: 70, 3: 25, 4: 5}, 0, "taken as pandas's value_counts"),
        (pd.cut(SERIES, EDGES, include_lowest=True).value_counts().to_csv(), {}, HUNDRED, 0, ""),
        (SERIES.value_counts(bins=EDGES).to_csv(), {"unit": "ms"}, HUNDRED, 0, ""),
        (SERIES.rename(None).value_counts().to_csv(), {"unit": "ms"}, HUNDRED, 0, ""),
        (PACKETS[["ue", "latency_ms"]].value_counts().to_csv(), {}, HUNDRED, 0, ""),
        (PACKETS.pivot_table("seq", "latency_ms", aggfunc="count", margins=True).to_csv(), {}, HUNDRED, 0, ""),
        (pd.crosstab(SERIES, PACKETS.ue, margins=True).to_csv(), {}, HUNDRED, 0, ""),
        (PACKETS.groupby(pd.cut(SERIES, EDGES), observed=True).seq.count().to_csv(), {}, HUNDRED, 0, ""),
        (PACKETS.pivot_table("seq", "latency_ms", aggfunc="count").to_csv(), {}, dict.fromkeys(HUNDRED, 1), 0, "pivot table"),
        (PACKETS.pivot_table("seq", "latency_ms", "ue", "count").to_csv(), {}, dict.fromkeys(HUNDRED, 1), 0, "pivot table"),
        ("latency_ms,seq\n2,1\n3,2\n7,3\n", {}, {2: 1, 3: 1, 7: 1}, 0, ""),
        ("Count of latency_ms,Row Labels\n70,2\n30,4\n", {}, {2: 70, 4: 30}, 0, ""),
        ("latency_ms,count,run\n4,25,a\n2,70,a\n8,1,a\n6,4,a\n", {}, HUNDRED, 0, ""),
        ("count_rx,latency_ms\n1,4\n2,2\n3,8\n", {}, {2: 1, 4: 1, 8: 1}, 0, ""),
        (SERIES.to_csv(), {}, HUNDRED, 0, ""),
        (f"Latency,Count\n[ms],[-]\n{ROWS}", {}, HUNDRED, 0, ""),
        ("seq,delay\n,us\n1,500\n2,700\n", {}, {0.5: 1, 0.7: 1}, 0, ""),
        (XML.format(0), {}, {2.5: 3}, 0, ""),
        (XML.format(2), {}, {2.5: 3}, 2, "no end"),
    ],
)  # fmt: skip
def test_the_packets(run_of, text, options, delays, lost, warned):
    data, warnings = run_of(text, **options)
    found = data.delays
    assert pd.Series(found.received.sum(axis=0)).groupby(found.delays_ms).sum().to_dict() == delays
    assert found.lost.sum() == lost
    assert warned in warnings if warned else not warnings


@pytest.mark.parametrize(
    "text", [",latency_ms\n2,0.5\n8,0.25\n4,0.25\n", "latency_ms,proportion\n2,0.25\n8,0.25\n4,0.25\n3,0.25\n"]
)  # fmt: skip
def test_normalised_value_counts(run_of, text):
    found = run_of(text)[0].delays
    assert found.is_of_shares
    assert found.received[:, found.delays_ms > 4].sum() / found.sent == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("h : xmt/rcv/%loss = 5/4/20%, min/avg/max = 1/2/3\n", "run fping with -C"),
        (
            FPING.replace("5/4/20", "5/5/0"),
            "5 sent and 5 received, and the lines above show 5 and 4",
        ),
        (f"{TO}100 sent, 0 lost (0.000%)\n", "writes them with -v"),
        (OWPING.replace("=4.2", "=-4.2"), "line 1: .* clocks are not in step"),
        (WIRESHARK.replace('"3.0', '"0.9'), "line 7: Time falls back"),
        ("".join(x for x in WIRESHARK.splitlines(True) if ") reply" not in x), "lacks the replies"),
        ("".join(x for x in WIRESHARK.splitlines(True) if "ICMP" not in x), "no echo request"),
        ("09:15:01 12.5 ms\n09:15:02 timeout\n", "line 2: .*count it with --lost"),
        ("time,temperature\n09:15:01,21.5\n09:15:02,21.5\n", "no column named for a delay"),
        (f"Row Labels,Sum of latency_ms\n{ROWS}", "is a pivot table"),
        ("Count of latency_ms,Column Labels,\nRow Labels,a,b\n2,7,8\n", "is a pivot table"),
        (f"latency_ms,count\nus,\n{ROWS}", "line 2: the column latency_ms cannot be in us"),
        (XML.format(0).replace("1ms", "3ms"), "edges must rise"),
        (XML.format(0).replace("1ms", "1"), "with a unit"),
        ("# This is the distribution table for the normal distribution.\n-5 0 5\n", "no delays"),
    ],
)
def test_the_cause_is_named(run_of, text, message):
    with pytest.raises(InputError, match=message):
        run_of(text)


def test_spans_are_delays_only_by_their_units_or_the_flag(tmp_path, cli, imported):
    rows, path = "0,1,10\n1,2,80\n2,3,10\n", tmp_path / "a.csv"
    for units in ("ms,ms,\n", "[ms],[ms],packets\n"):
        path.write_text(f"from,to,count\n{units}{rows}")
        assert imported(path, "--deadline", 2)["dvp"][0]["dvp"] == 0.1
    path.write_text(f"from,to,count\n{rows}")
    assert "delays or times of the clock" in cli("import", path, "--deadline", 2)[2]
    assert imported(path, "--deadline", 2, "--histogram", "--unit", "ms")["dvp"][0]["dvp"] == 0.1


def test_counts_that_could_number_the_rows_of_a_sorted_list_are_doubted(tmp_path, cli):
    (path := tmp_path / "a.csv").write_text("delay_ms,count\n7,1\n3,2\n2,3\n")
    assert "set --histogram" in cli("import", path, "--deadline", 2)[2]
