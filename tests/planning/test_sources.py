"""The sources of traffic for one link, a trace's file, and a round trip."""

import pytest

from harqdvp import HarqDvpWarning, InputError, plan, plan_round_trip
from harqdvp.readers.traffic_trace import read_trace

ASKED = {"snr_db": 20, "n_rb": 10, "deadline_ms": 12, "target": 0.05, "side_answers": False}
WIRESHARK = '"No.","Time","Source","Destination","Protocol","Length"\n' + "".join(
    f'"{n}","{time}","a","b","UDP","{size}"\n'
    for n, (time, size) in enumerate([(7.0, 100), (7.004, 300), (7.01, 200)])
)


def trace_of(folder, text):
    (path := folder / "trace.csv").write_text(text)
    return read_trace(path)


@pytest.mark.parametrize(
    "text",
    [
        WIRESHARK,
        "time_ms;bytes\n0;100\n4,0;300\n10;200\n",
        "size\tt_us\n100\t0\n300\t4000\n200\t1e4",
    ],
)
def test_a_trace_is_read_in_its_own_unit(tmp_path, text):
    trace = trace_of(tmp_path, text)
    assert trace.times_ms == pytest.approx([0, 4, 10]) and list(trace.sizes) == [100, 300, 200]
    assert trace.length_ms == pytest.approx(15.2) and trace.most_bytes_within(6.5) == 500


def test_a_trace_of_bursts_keeps_their_period(tmp_path):
    rows = "".join(f"{ms},1400\n" for ms in (0, 200, 400) for _ in range(40))
    assert trace_of(tmp_path, f"time_ms,bytes\n{rows}").length_ms == 600


def test_a_trace_of_both_directions_is_warned_of(tmp_path):
    with pytest.warns(HarqDvpWarning, match="2 pairs of addresses"):
        trace_of(tmp_path, WIRESHARK.replace('"a","b"', '"b","a"', 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("delay,bytes\n1,2\n", "a column of times"),
        ("time_ms,bytes\n1,100\n", "two times or more"),
        ("time_ms,bytes\n12:00:01,100\n", "line 2: the time is a clock's"),
        ("no,time_ms,bytes\n1,1,9\n2,3,9\nTotal,4,18\n", "line 4: 'Total' is a summary"),
        ("time_ms,bytes\n1,100\n2,0\n", "line 3"),
        ("time_ms,bytes\n5,9\n2,9\n6,9\n1,9\n7,9\n3,9\n", "not the gap before it"),
    ],
)
def test_a_bad_trace_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        trace_of(tmp_path, text)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
class TestAnswers:
    def test_a_trace_of_equal_gaps_is_periodic_traffic(self, tmp_path):
        (path := tmp_path / "even.csv").write_text("time_ms,bytes\n0,100\n5,100\n10,100\n")
        asked = ASKED | {"snr_db": 8, "deadline_ms": 5}
        replayed, periodic = plan(**asked, trace=path), plan(**asked, traffic_period_ms=5)
        assert replayed.ci_low < periodic.ci_high and periodic.ci_low < replayed.ci_high
        assert replayed.ci_high < 1.3 * replayed.ci_low
        assert replayed.offered_mbps == pytest.approx(0.16)

    def test_poisson_packets_queue_where_periodic_ones_do_not(self):
        asked = ASKED | {"channel": "awgn", "cs_period": None}
        more_ms = plan(**asked, per_second=500).mean_ms - plan(**asked, traffic_period_ms=2).mean_ms
        assert more_ms == pytest.approx(0.5 / 2 / (1 - 0.5), rel=0.05)

    def test_a_round_trip_shares_its_deadline_and_its_target(self):
        trip = plan_round_trip(
            **ASKED | {"deadline_ms": 30}, traffic_period_ms=10, access="request", traffic_offset=0
        )
        up, down = trip.uplink, trip.downlink
        assert up.deadline_ms + down.deadline_ms == pytest.approx(30) and up.target == 0.025
        assert up.deadline_ms > down.deadline_ms and up.mean_ms > down.mean_ms + 2
        assert down.link["traffic_offset"] is None
        assert trip.met and trip.ci_high == up.ci_high + down.ci_high
