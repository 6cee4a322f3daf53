"""Any packets, written in each format, come back as they were. Garbage gets a message."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError
from harqdvp.readers.delays import measured
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.recognise import read_run

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
CASES = Path(__file__).parents[1] / "cases"
# Whole ms, or None for a loss. The first and the last arrive, as a gap needs both ends.
packets = st.lists(st.none() | st.integers(1, 40), max_size=60).map(lambda inner: [3, *inner, 30])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "data"

    def saved_and_read(content, encoding="utf-8", **options):
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return read_run(path, ReadOptions(**options)).delays

    return saved_and_read


def arrived(delays, first=0):
    return [(n, delay) for n, delay in enumerate(delays, first) if delay is not None]


def linux_ping(delays):
    lines = ["PING gnb (192.0.2.1) 56(84) bytes of data."]
    for n, delay in arrived(delays, 1):
        reply = f"[17.5] 64 bytes from 192.0.2.1: icmp_seq={n} ttl=64 time={delay}.0 ms"
        lines += [reply, f"{reply} (DUP!)"][: 1 + (n % 7 == 0)]
    totals = f"{len(delays)} packets transmitted, {len(arrived(delays))} received, time 7ms"
    return "\n".join([*lines, "", "--- gnb ping statistics ---", totals, ""]), {}


def interrupted_mac_ping(delays):
    lines = (
        (
            f"64 bytes from ::1: icmp_seq={n} hlim=64 time={d},0 ms"
            if d
            else f"Request timeout for icmp_seq {n}"
        )
        for n, d in enumerate(delays)
    )
    return "\n".join(lines), {}


def windows_ping(delays):
    lines = ["Pinging 192.0.2.1 with 32 bytes of data:"]
    lines += [
        f"Reply from 192.0.2.1: bytes=32 time={d}ms TTL=64" if d else "Request timed out."
        for d in delays
    ]
    return "\r\n".join([*lines, f"    Packets: Sent = {len(delays)}, Received = 2, Lost = 0"]), {}


def irtt(delays):
    trips = [
        (
            {"lost": "false", "delay": {"send": d * 10**6, "rtt": 10**9}}
            if d
            else {"lost": "true_up", "delay": {}}
        )
        for d in delays
    ]
    return (
        json.dumps({"stats": {}, "round_trips": [*trips, {"lost": "true_down", "delay": {}}]}),
        {},
    )


def nlmt(delays):
    trips = [{"delay": {"send": d * 10**6} if d else {}} for d in [*delays, None]]
    return json.dumps({"oneway_trips": trips}, indent=1), {}


def flow_monitor(delays):
    values, counts = np.unique([delay for _, delay in arrived(delays)], return_counts=True)
    bins = "".join(
        f'<bin index="{v - 1}" start="{(v - 1) / 1e3:g}" width="0.001" count="{c}"/>'
        for v, c in zip(values, counts, strict=True)
    )
    flow = f'<Flow flowId="4" txPackets="{len(delays)}" rxPackets="{counts.sum()}">'
    flow += (
        f"<delayHistogram>{bins}</delayHistogram><jitterHistogram>{bins}</jitterHistogram></Flow>"
    )
    return f'<?xml version="1.0" ?><FlowMonitor><FlowStats>{flow}</FlowStats></FlowMonitor>', {}


def shuffled_segments(delays):
    rows = [
        f"{n},{s},{(delay - s / 4) * 1e3:g} µs"
        for n, delay in arrived(delays)
        for s in range(n % 3 + 1)
    ]
    return "\n".join(["Seq No,segment,latency", *sorted(rows, key=lambda r: r[::-1])]), {
        "lost": "gaps"
    }


def wrapping_counter(delays):
    rows = (f"{n % 4096};{delay}" for n, delay in arrived(delays, 4095))
    return "\n".join(["Run 2, unit: ms", "sn;delay", *rows]), {"lost": "gaps"}


WRITERS = [
    linux_ping,
    interrupted_mac_ping,
    windows_ping,
    irtt,
    nlmt,
    flow_monitor,
    shuffled_segments,
    wrapping_counter,
]


@pytest.mark.slow
@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=25)
@given(packets, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_the_packets_come_back(read, write, delays, encoding):
    text, options = write(delays)
    found = read(text, encoding, **options)
    assert found.sent == len(delays)
    assert list(np.repeat(found.delays_ms, found.received.sum(axis=0))) == sorted(
        filter(None, delays)
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", [p.name for p in sorted(CASES.iterdir()) if p.is_file()])
@settings(max_examples=120)
@given(st.data())
def test_a_damaged_file_gives_counts_or_names_itself(read, case, data):
    content = (CASES / case).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    end = data.draw(st.sampled_from([start, start + 1, start + 9, len(content)]))
    patch = data.draw(
        st.binary(max_size=3) | st.text('019.,-e"<>[]{}\n', max_size=6).map(str.encode)
    )
    try:
        found = read(content[:start] + patch + content[end:], flow=[1])
    except InputError as error:
        assert "data" in str(error)
    else:
        late, counted = found.violations(10)
        assert 0 <= late.sum() <= counted.sum() == found.sent


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><FlowMonitor>&b;</FlowMonitor>', "line 1: a DOCTYPE"),
        ("<FlowMonitor>" + "<a>" * 100, "nest past the limit of 32"),
        ("<html/>", "not FlowMonitor"),
        (
            (
                '<FlowMonitor><FlowStats><Flow flowId="1" txPackets="2"'
                ' rxPackets="2"/></FlowStats></FlowMonitor>'
            ),
            "SerializeToXmlFile",
        ),
        ('{"round_trips": [' + "[" * 100_000, "nests past the limit of 64"),
        ('{"round_trips": ["' + "a" * 9_000_000, "past the limit of 8,000,000"),
        ('{"round_trips": [{"delay": {"send": -5, "rtt": 9}}]}', "entry 1.*clocks.*--column rtt"),
        ('{"oneway_trips": [{"delay": {"send": 5}}, {"del', "after entry 1"),
        ('{"intervals": []}', "no round_trips"),
        ("PING a 56 bytes\n9 packets transmitted, 9 received\n", "line 2.*without -q"),
        ("second,mean_delay_ms\n1,4\n", "means over intervals"),
        ("delay_ms\n" + "1" * 2_000_000, "line 2: past the limit"),
        ("", "is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_input_names_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_senders_keep_their_own_numbers_and_a_huge_gap_costs_no_time(read):
    found = read("ue,seq,delay_ms\na,1,5\nb,1,5\na,3,5\nb,900000000000,5\n", lost="gaps")
    assert (found.received.sum(), found.sent) == (4, 900000000003)


def test_many_distinct_delays_round_up_and_keep_their_verdicts(monkeypatch):
    monkeypatch.setattr(measured, "_PACKETS_AT_ONCE", 7000)
    delays, tally = np.random.default_rng(1).exponential(5, 80_000), measured.DelayTally()
    for delay in delays:
        tally.add(delay)
    found = measured.MeasuredDelays(*tally.counts())
    assert len(found.delays_ms) < 20_000
    late, _ = found.violations(12.5)
    assert list(late) == list(np.bincount(np.arange(80_000) // 2048, delays > 12.5, 40))


def test_padding_changes_nothing(read):
    padded = (
        "time ,seq ,latency_ms ,ue \n2026-03-02 10:00:11, 1, 24.5, a\n2026-03-02 10:00:12, 2,"
        " 6, a\n"
    )
    assert list(read(padded).delays_ms) == [6, 24.5]
    assert (
        read((CASES / "ping.txt").read_text().replace(" packets ", "\u00a0 packets\u00a0")).sent
        == 8
    )


def test_a_comment_before_json_is_an_error_of_json(read):
    with pytest.raises(InputError, match="lexical error"):
        read("// exported\n" + (CASES / "one-way.json").read_text())
