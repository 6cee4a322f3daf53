"""The made-up files in cases/, each in the shape of a public file that was once misread."""

import gzip
import warnings
from pathlib import Path

import pytest

from harqdvp.experiment.load import validate
from harqdvp.tables.from_own_run import own_observation
from study import Study

CASES = Path(__file__).parent / "cases"
GNB = Path(__file__).parents[2] / "config/ping/gnb.yml"
ROUND_TRIPS = ("ping", "fping", "sockperf", "wireshark")


@pytest.mark.parametrize(
    ("case", "flags", "sent", "received", "dvp", "warned"),
    [
        ("in-flight", "--deadline 10", 30, 27, 0, "delay floor"),
        (
            "one-rnti-two-cells",
            "--deadline 5 --rnti 1",
            20,
            20,
            0.5,
            "--cell (the key `cell`) from the cells 1, 3",
        ),
        ("one-rnti-two-cells", "--deadline 5 --rnti 1 --cell 3", 10, 10, 1, "delay floor"),
        ("several-packets-a-slot", "--deadline 5 --method exact", 80, 80, 0, "no model takes 4"),
        ("flowmon.xml", "--flow 1 --deadline 5", 200, 196, 0.1, None),
        ("flowmon.xml", "--flow 1 --deadline 4.5", 200, 196, 0.25, "from 0.1 to 0.25"),
        ("one-way.json", "--deadline 10", 8, 7, 3 / 8, None),
        ("ping.txt", "--deadline 20", 8, 6, 0.5, None),
        ("row-for-each-segment.csv", "--deadline 20", 5, 5, 0.2, "segments"),
        ("sequence-gaps.csv", "--deadline 100", 6, 6, 1 / 6, "4 sequence numbers are missing"),
        ("sequence-gaps.csv", "--deadline 100 --lost gaps", 10, 6, 0.5, None),
        ("titled-numbers.txt", "--deadline 20", 4, 4, 0.25, None),
        ("units-in-cells.csv", "--deadline 5", 4, 4, 0.5, None),
        ("sockperf-two-columns.csv", "--deadline 20", 4, 4, 0.25, None),
        ("wireshark-ping.csv", "--deadline 20", 4, 3, 0.5, None),
        ("fping.txt", "--deadline 20", 5, 4, 0.4, None),
        ("owping.txt", "--deadline 10", 4, 3, 0.5, None),
        ("clock-and-delay.txt", "--unit ms --deadline 20", 4, 4, 0.25, None),
        ("pivot-histogram.csv", "--deadline 5", 100, 100, 0.05, None),
        ("value-counts-histogram.csv", "--deadline 5", 100, 100, 0.05, None),
    ],
)
def test_the_packets_and_the_dvp(imported, tmp_path, case, flags, sent, received, dvp, warned):
    paths = [CASES / case]
    if paths[0].is_file():
        paths.append(tmp_path / "no name to go by")
        paths[1].write_bytes(gzip.compress(paths[0].read_bytes()))
    for path in paths:
        found = imported(path, *flags.split())
        assert (found["sent"], found["received"]) == (sent, received)
        assert [row["dvp"] for row in found["dvp"]] == pytest.approx([dvp])
        assert found["delay"] == ("round trip" if case.startswith(ROUND_TRIPS) else "one way")
        assert [warned in note for note in found["warnings"]] == [True] * bool(warned)


def test_packets_in_flight_are_left_out(imported):
    assert imported(CASES / "in-flight", "--deadline", 10)["dvp"][0]["packets"] == 25


def test_half_ms_slots(imported):
    found = imported(CASES / "half-ms-slots", "--deadline", "1,3", "--method", "exact")
    assert (found["slot_ms"], found["round_trip_slots"]) == (0.5, 5)
    assert found["dvp"][2]["dvp"] == pytest.approx(0.1, abs=0.025)


def test_the_mmwave_module(imported):
    found = imported(CASES / "mmwave")
    assert (found["transmissions"], found["failures"], found["slot_ms"]) == ([12, 2], [2, 0], 0.25)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("summary-only", ["means over intervals", "NrUlPdcpRxStats.txt"]),
        ("summary-only/NrUlPdcpStatsE2E.txt", ["means over intervals", "NrUlPdcpTxStats.txt"]),
        ("flowmon.xml", ["--flow", "1: 7.0.0.2:49153", "2: 1.0.0.2:49153"]),
        (".", ["RxPacketTrace.txt", "ping.txt"]),
    ],
)
def test_what_gives_no_dvp_says_what_would(cli, case, words):
    code, _, err = cli("import", CASES / case)
    assert code == 2
    assert all(word in err for word in words)


def test_errors_and_trials(imported):
    found = imported(CASES / "errors-and-trials.csv")
    assert [point["per"] for point in found["points"]] == [
        [0.4, 0.1, 0.1, 0.25],
        [0.1, 0.05, 0.2, 0],
    ]
    assert imported(CASES / "errors-and-trials.csv", "--snr", 3)["transmissions"] == [
        1000,
        100,
        5,
        1,
    ]
    assert found["warnings"] == []


def test_a_lone_bler_is_p1_and_says_so(imported, tmp_path):
    (tmp_path / "a.csv").write_text("SNR,BLER\n3,0.2\n")
    found = imported(tmp_path / "a.csv")
    assert found["per"] == [0.2]
    assert "p1 alone" in found["warnings"][0]


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_the_plot_has_the_measurement_and_the_model(imported, tmp_path, suffix, mark):
    plot = tmp_path / f"$x^.{suffix}"
    imported(CASES / "half-ms-slots", "--method", "exact", "--plot", plot)
    assert plot.read_bytes().startswith(mark)
    assert suffix != "svg" or all(w in plot.read_text() for w in ("Measured", "Exact"))


@pytest.mark.slow
def test_each_is_a_source_in_an_experiment(tmp_path):
    study = Study(
        tmp_path,
        f"""
deadlines_ms: [1, 20]
methods: exact
per_table: {CASES}/errors-and-trials.csv
traces:
  - {{path: {CASES}/half-ms-slots, point: {{n_rb: 9, arrival_prob: 0.077}}}}
  - {{path: {CASES}/mmwave/RxPacketTrace.txt, point: {{n_rb: 5}}}}
testbed:
  - {{path: {CASES}/flowmon.xml, flow: 1, label: a}}
  - {{path: {CASES}/one-way.json, label: b}}
  - {{path: {CASES}/ping.txt, label: c}}
  - {{path: {CASES}/sequence-gaps.csv, lost: gaps, label: d}}
figures: {{name: tail, kind: ccdf}}
""",
    )
    study.run()
    points = study.table("points", "traces")
    assert points[["slot_ms", "feedback_slots"]].values.tolist() == [[0.5, 3.5], [0.25, 1.5]]
    assert list(study.table("per", "table")["failures"]) == [400, 40, 4, 1, 100, 5, 1, 0]
    measured = study.table("dvp", "testbed").query("deadline_ms == 20").set_index("label")["dvp"]
    assert dict(measured) == {"a": 0.02, "b": 0.25, "c (round trip)": 0.5, "d": 0.8}


@pytest.mark.parametrize(
    ("flags", "warns"),
    [
        ([], True),
        (["--gnb", GNB], False),
        (["--cell-preset", "oai"], False),
        (["--access", "sr"], False),
    ],
)
def test_a_delay_floor_is_a_misfit_only_with_the_papers_grants(cli, flags, warns):
    code, _, err = cli("import", CASES / "in-flight", *flags)
    assert (code, "delay floor" in err) == (0, warns)


@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@pytest.mark.parametrize(
    ("keys", "warns"),
    [({}, True), ({"gnb": str(GNB), "point": {"mcs": 5, "access": "standing"}}, False)],
)
def test_nor_is_it_one_for_an_experiments_trace_with_a_gnb(keys, warns):
    [source] = validate(
        {"name": "a", "traces": {"path": str(CASES / "in-flight")} | keys}, ""
    ).traces
    with warnings.catch_warnings(record=True, action="always") as caught:
        own_observation(source)
    assert any("delay floor" in str(note.message) for note in caught) == warns


@pytest.mark.parametrize(("cut", "rows"), [(0, 4), (1, 3), (6, 3), (19, 3)])
def test_the_last_row_of_sockperfs_older_log_counts_only_if_whole(run_of, cut, rows):
    text = (CASES / "sockperf-two-columns.csv").read_text().rstrip("-\n")
    data, warned = run_of(text[: len(text) - cut])
    assert (data.delays.sent, "cut short" in warned) == (rows, rows < 4)
