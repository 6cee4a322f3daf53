"""The made-up files in cases/pitfalls, each of a kind that is easy to misread."""

import gzip
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from harqdvp import InputError
from harqdvp.readers.error_rates.per_table import read_per_table
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.recognise import read_run
from study import Study

CASES = Path(__file__).parent / "cases" / "pitfalls"


@pytest.mark.parametrize(
    ("case", "flags", "sent", "received", "dvp", "warned"),
    [
        ("ping-prefixed-runs.txt", "--deadline 20", 10, 10, 0.4, "no closing statistics"),
        ("ping-interface.txt", "--deadline 10", 8, 8, 0.5, "no closing statistics"),
        ("ping-first-lost.txt", "--deadline 20", 10, 6, 0.4, "no closing statistics"),
        ("ping-late-answer.txt", "--deadline 20", 4, 2, 0.75, "no closing statistics"),
        ("ping-cut.txt", "--deadline 20", 5, 4, 0.4, "line 6 is cut short"),
        ("ping-german.txt", "--deadline 20", 4, 3, 0.5, None),
        ("irtt-clock-ahead.json", "--deadline 20 --column rtt", 10, 10, 0.1, None),
        ("zero-is-lost.csv", "--unit ms --deadline 50", 5, 5, 0, "2 delays are exactly 0"),
        ("zero-is-lost.csv", "--unit ms --deadline 50 --lost zeros", 5, 3, 0.4, None),
        (
            "zero-is-lost.csv",
            "--unit ms --deadline 20 --lost zeros --column uplink",
            5,
            3,
            0.6,
            None,
        ),
        ("histogram-with-header.csv", "--deadline 5", 100, 100, 0.05, None),
        ("histogram-two-columns.csv", "--unit ms --deadline 6 --histogram", 100, 100, 0.05, None),
        ("mmwave-old", "--direction dl --deadline 1", 11, 10, 0.2, "delay floor"),
        ("simu5g.vec", "--deadline 10", 4, 4, 0.25, None),
        ("sockperf-full.csv", "--deadline 20", 2, 2, 0.5, None),
    ],
)
def test_the_packets_and_the_dvp(imported, tmp_path, case, flags, sent, received, dvp, warned):
    paths = [CASES / case]
    if paths[0].is_file():
        paths.append(tmp_path / "no name to go by")
        paths[1].write_bytes(gzip.compress(paths[0].read_text("utf-8").encode("utf-16")))
    for path in paths:
        found = imported(path, *flags.split())
        assert (found["sent"], found["received"]) == (sent, received)
        assert [row["dvp"] for row in found["dvp"]] == pytest.approx([dvp])
        assert warned in found["warnings"][0] if warned else found["warnings"] == []


@pytest.mark.parametrize(
    ("case", "flags", "transmissions", "failures"),
    [
        ("mmwave-double-retry", "--direction dl", [40, 4, 1], [4, 1, 0]),
        ("mmwave-old", "--direction dl", [10, 1], [1, 0]),
        ("mmwave-old", "", [10], [0]),
        ("oai-ulsim.csv", "", [1000, 100, 10, 1], [100, 10, 1, 0]),
        ("nrMAC_stats.log", "", [1000, 100, 20, 5], [100, 20, 5, 2]),
        ("nrMAC_stats.log", "--direction dl --rnti 0xa0b", [2000, 100, 10, 2], [100, 10, 2, 1]),
        ("srsran-gnb.log", "", [4, 2, 1], [2, 1, 0]),
        ("UlRxPhyStats.txt", "", [4, 1], [1, 0]),
    ],
)
def test_the_error_rates(imported, case, flags, transmissions, failures):
    found = imported(CASES / case, *flags.split())
    assert (found["transmissions"], found["failures"]) == (transmissions, failures)
    assert any("was decoded" in note for note in found["warnings"]) == ("double" in case)
    assert not any("cannot give" in note or "ignoring" in note for note in found["warnings"])


@pytest.mark.parametrize(
    ("case", "flags", "timing"),
    [("mmwave-old", "--direction dl", (0.1, 4)), ("UlRxPhyStats.txt", "", (1, 7))],
)
def test_the_timing_of_a_module_that_has_no_slots(imported, case, flags, timing):
    found = imported(CASES / case, *flags.split())
    assert (found["slot_ms"], found["round_trip_slots"]) == timing


@pytest.mark.parametrize(
    ("case", "flags", "words"),
    [
        ("irtt-clock-ahead.json", "", ["entry 1", "clocks", "--column rtt"]),
        ("irtt-clock-ahead.json", "--direction dl", ["clocks", "--column rtt"]),
        ("lte-means/UlPdcpStats.txt", "", ["means over intervals"]),
        ("lte-means", "--column delay", ["means over intervals"]),
        ("histogram-two-columns.csv", "--unit ms", ["--histogram"]),
        ("zero-is-lost.csv", "--unit ms --column uplink", ["line 4", "--lost zeros"]),
        ("nrMAC_stats.log", "--rnti 5", ["2571 (0x0a0b)"]),
        ("srsran-gnb.log", "--direction dl", ["no downlink block", "mac_level"]),
    ],
)
def test_an_error_names_the_cause(cli, case, flags, words):
    code, _, err = cli("import", CASES / case, *flags.split())
    assert code == 2
    assert all(word in err for word in [case, *words])


@pytest.mark.parametrize(
    ("content", "flags", "has", "lacks"),
    [
        (b"Dear all,\nthe run went well.\n", "", "harqdvp reads", "--column"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "", "harqdvp reads", "--column"),
        (b"The host is up with a low latency\nScan done\n", "", "harqdvp reads", "--column"),
        (b"name,town\nA,B\n", "", "harqdvp reads", "--column"),
        (
            b"when,took\nmonday,4.5\n",
            "",
            "If one of took has each packet's delay, set --col",
            "when",
        ),
        (b"when,took\nmonday,4.5\n", "--column tok", "it has numbers in took", "harqdvp reads"),
        (b"1 2 3 4\n5 6 7 8\n", "", "add a header", "--"),
        (b"2.0,70\n4.0,25\n", "--unit ms", "--histogram", "--column"),
        (b"% time\tcellId\tRNTI\trv\tndi\n1\t1\t1\t0\t1\n", "", "UlRxPhyStats.txt", "--column"),
        (b"SQLite format 3\0", "", "opp_scavetool", "--column"),
    ],
)
def test_an_unknown_file_gets_only_advice_that_can_help(cli, tmp_path, content, flags, has, lacks):
    (tmp_path / "a").write_bytes(content)
    code, _, err = cli("import", tmp_path / "a", *flags.split())
    assert (code, has in err, lacks in err.replace(str(tmp_path), "")) == (2, True, False)


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("attempt,transmissions,failures\n1,100,10\n2,30,1\n", "sent 30 times after 10 failures"),
        ("err0,trials0,err1,trials1\n900,2000,5,100\n", "the models retry every failure"),
        ("owd_ms,rtt_us\n3,7000\n3005,9000\n", "in 1 rows: one is 3005 ms in a round trip of 9 ms"),
        ("seq,delay_ms\n1,5\n1,6\n2,5\n2,7\n", "2 rows repeat a seq with another delay"),
        ("delay_ms,count\n5,3\n2,9\n7,1\n5,4\n", "if count says how many packets"),
        ("delay_ms,seen\n1,30\n2,90\n3,10\n4,4\n", "rises in even steps"),
        ("Delay (ms)\n2,70\n4,25\n6,5\n8,1\n", None),
        ("unit: ms\n2,70\n4,25\n6,5\n8,1\n", "if counts follow them"),
        ("count,delay_ms\n1,3\n2,5\n3,9\n", None),
    ],
)
def test_a_table_that_contradicts_itself_is_doubted(imported, tmp_path, text, warned):
    (tmp_path / "a.csv").write_text(text)
    notes = imported(tmp_path / "a.csv")["warnings"]
    assert [warned in note for note in notes] == [True] * bool(warned)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@pytest.mark.parametrize(
    "case", sorted(p for p in CASES.rglob("*.*") if p.is_file()), ids=lambda p: p.name
)
@settings(max_examples=30)
@given(data=st.data())
def test_a_damaged_file_gives_possible_counts_or_names_itself(tmp_path_factory, case, data):
    content, path = case.read_bytes(), tmp_path_factory.getbasetemp() / "damaged"
    start = data.draw(st.integers(0, len(content)))
    end = data.draw(st.sampled_from([start, start + 1, start + 9, len(content)]))
    patch = data.draw(
        st.binary(max_size=3) | st.text('019.,-e/"=\t \n', max_size=6).map(str.encode)
    )
    path.write_bytes(content[:start] + patch + content[end:])
    options = ReadOptions(unit="ms", histogram="two-columns" in case.name)
    try:
        if "ulsim" in case.name:
            counts = [pair for row in read_per_table(path)[0] for pair in row.counts.values()]
        elif (found := read_run(path, options)).delays:
            counts = [[part.sum() for part in reversed(found.delays.violations(10))]]
        else:
            counts = found.attempts.sum(axis=0)
    except InputError as error:
        assert "damaged" in str(error)
    else:
        assert all(0 <= part <= whole for whole, part in counts)


@pytest.mark.parametrize(
    ("case", "flags", "per"),
    [
        ("nrMAC_stats.log", [], "0.1,0.2,0.25,0.4"),
        ("nrMAC_stats.log", ["--direction", "dl"], "0.05,0.1,0.2,0.5"),
        ("oai-ulsim.csv", [], "0.1,0.1,0.1,0"),
    ],
)
def test_size_takes_a_log_as_it_takes_a_table(cli, tmp_path, case, flags, per):
    rows = (f"{m},100,{round(100 * float(p))}\n" for m, p in enumerate(per.split(","), 1))
    (tmp_path / "a.csv").write_text("attempt,transmissions,failures\n" + "".join(rows))
    common = [*flags, "--target", 0.03, "--arrival", 0.05, "--format", "json"]
    of_log, of_table = (
        json.loads(cli("size", "deadline", path, *common)[1])
        for path in (CASES / case, tmp_path / "a.csv")
    )
    assert of_log["met"]
    for name in of_log.keys() - {"warnings", "notices"}:
        assert of_log[name] == of_table[name]


@pytest.mark.slow
def test_each_is_a_source_in_an_experiment(tmp_path):
    study = Study(
        tmp_path,
        f"""
deadlines_ms: [6, 20]
methods: exact
per_table: {CASES}/nrMAC_stats.log
traces:
  - {{path: {CASES}/srsran-gnb.log, point: {{n_rb: 9, arrival_prob: 0.05}}}}
testbed:
  - {{path: {CASES}/histogram-two-columns.csv, histogram: true, unit: ms, label: a}}
  - {{path: {CASES}/zero-is-lost.csv, lost: zeros, unit: ms, column: uplink, label: b}}
  - {{path: {CASES}/simu5g.vec, label: c}}
figures: {{name: tail, kind: ccdf}}
""",
    )
    study.run()
    assert sorted(study.table("per", "table")["failures"]) == [1, 2, 2, 5, 10, 20, 100, 100]
    assert list(study.table("per", "traces")["transmissions"])[:3] == [4, 2, 1]
    measured = study.table("dvp", "testbed").query("deadline_ms == 6").set_index("label")["dvp"]
    assert dict(measured) == {"a": 0.05, "b": 1, "c": 0.25}


@pytest.mark.parametrize(
    ("case", "flags", "lowest"),
    [("simu5g.vec", ["--per", "1e-4,1e-4,1e-4,0"], 1e-3), ("oai-ulsim.csv", [], 1e-11)],
)
def test_the_plot_keeps_its_axis_near_the_data(
    imported, tmp_path, monkeypatch, case, flags, lowest
):
    limits, save = [], Figure.savefig

    def spy(figure, *arguments, **options):
        limits.append((figure.axes[0].get_ylim()[0], figure.axes[0].dataLim.minposy))
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", spy)
    model = ["--method", "exact", "--arrival", 0.01, "--deadline", 40]
    imported(CASES / case, *flags, *model, "--plot", tmp_path / "a.svg")
    assert limits[0][0] > lowest > limits[0][1]


def test_the_flags_take_units(imported):
    flags = ["--direction", "dl", "--deadline", "500us", "--warm-up", "25ms"]
    found = imported(CASES / "mmwave-old", *flags)
    assert (found["sent"], found["dvp"][0]["deadline_ms"]) == (8, 0.5)
    assert imported(CASES / "oai-ulsim.csv", "--snr", "5dB")["per"][0] == 0.1
