"""A ping in one capture, and one-way delays from two."""

import gzip
import random
import shutil
import struct
import subprocess
import warnings

import dpkt
import pytest

from harqdvp import InputError
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.recognise import read_run
from made_up_captures import (
    ANY,
    ETHERNET,
    GATEWAY,
    RAW,
    SERVER,
    UE,
    echo,
    framed,
    ip,
    tunnelled,
    udp,
    uplink,
    write,
)

DELAYS = [4, 12, None, 5, 26, 3, None, 7, 4, 5]
PINGS = [(0, 14.25), (1, 31.5), (2, None), (3, 18.125)]


def read(path, receiver=None, **options):
    """The sorted delays, the losses and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = read_run(path, ReadOptions(receiver=receiver, **options)).delays
    delays = found.delays_ms.repeat(found.received.sum(axis=0)).round(3).tolist()
    return delays, int(found.lost.sum()), " | ".join(str(note.message) for note in caught)


def pings(ends=(UE, SERVER), first=0):
    packets = [(1000 * n, echo(first + n, False, ends)) for n, _ in PINGS]
    return packets + [(1000 * n + ms, echo(first + n, True, ends)) for n, ms in PINGS if ms]


def fragments(packet, number, size=1480):
    is_v6 = packet[0] >> 4 == 6
    header, body = (packet[:40], packet[40:]) if is_v6 else (packet[:20], packet[20:])
    parts = []
    for at in range(0, len(body), size):
        part, has_more = body[at : at + size], at + size < len(body)
        if is_v6:
            start = header[:4] + struct.pack("!HB", 8 + len(part), 44) + header[7:]
            parts.append(start + struct.pack("!BxHI", header[6], at | has_more, number) + part)
        else:
            fields = struct.pack("!HHH", 20 + len(part), number, at // 8 | has_more << 13)
            parts.append(header[:2] + fields + header[8:] + part)
    return parts


@pytest.fixture
def pair(tmp_path):
    def written(sent, received, **settings):
        return write(tmp_path / "a.pcap", sent, RAW), write(
            tmp_path / "b.pcapng", received, **settings
        )

    return written


@pytest.mark.parametrize("ends", [(UE, SERVER), ("fd00::2", "fd00::1")])
@pytest.mark.parametrize(
    ("name", "settings"),
    [("a.pcap", {}), ("a.pcap", {"link": RAW, "nano": True}), ("a.pcapng", {"link": ANY})],
)
def test_a_ping(tmp_path, name, settings, ends):
    path = write(tmp_path / name, pings(ends, first=65534), **settings)
    assert read(path) == ([14.25, 18.125, 31.5], 1, "")
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert read(path) == ([14.25, 18.125, 31.5], 1, "")


def test_a_ping_that_is_seen_in_its_tunnel_and_after_it_counts_once(tmp_path):
    packets = pings() + [(ms + 0.05, tunnelled(packet)) for ms, packet in pings()]
    assert read(write(tmp_path / "a.pcap", packets))[:2] == ([14.25, 18.125, 31.5], 1)


def test_each_interface_of_a_pcapng_has_its_own_clock_and_link_type(tmp_path):
    blocks = dpkt.pcapng
    nano = [blocks.PcapngOptionLE(code=9, data=b"\x09"), blocks.PcapngOptionLE(code=0)]
    parts = [
        blocks.SectionHeaderBlockLE(),
        blocks.InterfaceDescriptionBlockLE(linktype=ETHERNET),
        blocks.InterfaceDescriptionBlockLE(linktype=RAW, opts=nano),
        blocks.EnhancedPacketBlockLE(ts_low=10**6, pkt_data=framed(echo(1), ETHERNET)),
        blocks.EnhancedPacketBlockLE(iface_id=1, ts_low=1_012_000_000, pkt_data=echo(1, True)),
    ]
    (tmp_path / "a").write_bytes(b"".join(map(bytes, parts)))
    assert read(tmp_path / "a") == ([12], 0, "")


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs Wireshark's tshark")
@pytest.mark.slow
@pytest.mark.parametrize("times", ["r", "ad", "e"])
def test_what_tshark_prints_gives_the_same(tmp_path, times):
    path = write(tmp_path / "a.pcap", [(ms, tunnelled(packet)) for ms, packet in pings()])
    (tmp_path / "a.txt").write_bytes(subprocess.check_output(["tshark", "-r", path, "-t", times]))
    assert read(tmp_path / "a.txt") == read(path) == ([14.25, 18.125, 31.5], 1, "")


@pytest.mark.parametrize("snap", [None, 100])
def test_a_pair_through_gtp(pair, snap):
    assert read(*pair(*uplink(DELAYS), snap=snap)) == (sorted(filter(None, DELAYS)), 2, "")


def test_a_packet_arrives_with_its_last_fragment_and_is_lost_with_any(pair):
    for ends in ((UE, SERVER), ("fd00::2", "fd00::1")):
        sent, received = [], []
        for n, delays in enumerate([(4, 8, 12), (4, None, 6), (9, 5, 7), (3, 4, None), (1, 2, 3)]):
            parts = fragments(ip(udp(bytes([n]) * 4000), *ends, n), n)
            sent += [(100 * n, part) for part in parts]
            for at, (ms, part) in enumerate(zip(delays, parts, strict=True)):
                outer = fragments(tunnelled(part), 3 * n + at)  # The tunnel splits them again.
                received += [(100 * n + ms, each) for each in outer] if ms else []
        assert read(*pair(sent, received)) == ([3, 9, 12], 2, "")


def test_a_filter_on_ports_keeps_only_first_fragments(pair):
    sent = [(1000 * n, ip(udp(bytes([n]) * 1472), number=n)) for n in range(5)]
    received = [(ms + 4, fragments(tunnelled(packet), ms)[0]) for ms, packet in sent]
    delays, lost, warned = read(*pair(sent, received))
    assert (delays, lost) == ([4] * 5, 0) and "5 packets show only their first fragment" in warned


def test_a_reply_in_fragments(tmp_path):
    first, last = fragments(echo(1, True), 1, size=16)
    assert read(write(tmp_path / "a.pcap", [(0, echo(1)), (10, first), (15, last)]))[0] == [15]


def test_a_clock_on_tai_is_doubted(pair):
    assert "no packet took less than 37 s" in read(*pair(*uplink(DELAYS, 37_000)))[2]


def test_a_pair_through_nat_with_one_payload_and_a_counter_that_wraps(pair):
    sent = [(1000 * n, ip(udp(b"same"), number=n % 3)) for n in range(9)]
    translated = (ip(udp(b"same", from_port=9), GATEWAY, number=n % 3, hops=60) for n in range(9))
    received = [(1000 * n + n + 1, packet) for n, packet in enumerate(translated) if n != 4]
    assert read(*pair(sent, received)) == ([1, 2, 3, 4, 6, 7, 8, 9], 1, "")


def test_packets_outside_the_receivers_capture_are_not_lost(pair):
    delays, lost, warned = read(*pair(*uplink([None, None, 4, None, 5, None])))
    assert (delays, lost) == ([4, 5], 1)
    assert "3 packets were sent before its first frame" in warned


def both_ways(offset_ms):
    """At the UE and at the server, with 9 ms up and 3 ms down."""
    ue = [(100 * n + 12 * back, echo(n, back)) for n in range(1, 5) for back in (0, 1)]
    return ue, [(100 * n + 9 + offset_ms, echo(n, back)) for n in range(1, 5) for back in (0, 1)]


def test_the_order_of_the_files_is_the_direction(pair):
    ue, server = pair(*both_ways(0))
    assert (read(ue, server), read(server, ue)) == (([9] * 4, 0, ""), ([3] * 4, 0, ""))


@pytest.mark.parametrize(
    ("packets", "message"),
    [
        (both_ways(20), "29 ms in a round trip of 12 ms, so the two clocks are not in step"),
        (both_ways(-20), "-11 ms, so the two clocks are not in step"),
        (uplink(DELAYS, -4), "-1 ms, so the two clocks are not in step"),
        (uplink(DELAYS)[::-1], "Name the sender's capture first"),
        ((uplink(DELAYS)[0], pings()), "have no packet in common"),
        ([[(n + ms, ip(udp(b"same"))) for n in range(9)] for ms in (0, 0.25)], "sequence number"),
    ],
)
def test_a_pair_that_gives_no_delay_says_why(pair, packets, message):
    with pytest.raises(InputError, match=message):
        read(*pair(*packets))


def test_flows_are_chosen_by_number_and_no_output_has_an_address(pair, cli):
    paths = pair(
        *(first + second for first, second in zip(uplink(DELAYS), both_ways(0), strict=True))
    )
    code, _, listing = cli("import", *paths)
    assert code == 2
    assert "1: UDP to port 5201, 10 sent, 8 in both\n  2: ICMP, 4 sent, 4 in both" in listing
    code, out, err = cli("import", *paths, "--flow", 2, "--format", "json")
    assert (code, '"sent": 4' in out) == (0, True)
    assert not any(secret in listing + out + err for secret in (UE, SERVER, "172.16", "secret"))


@pytest.mark.parametrize("name", ["a.pcap", "a.pcapng"])
def test_a_cut_capture_gives_what_it_holds(tmp_path, name):
    path = write(tmp_path / name, pings())
    whole = path.read_bytes()
    for cut in (1, 30, len(framed(echo(0), ETHERNET))):
        path.write_bytes(whole[:-cut])
        delays, lost, warned = read(path)
        assert (delays, lost) == ([14.25, 31.5], 2)
        assert "cut short after packet 6" in warned and "ends just after 1 requests" in warned


@pytest.mark.parametrize("name", ["a.pcap", "a.pcapng"])
def test_damage_gives_a_result_or_a_message(tmp_path, name):
    sent, received = uplink(DELAYS)
    six = pings(("fd00::2", "fd00::1"))
    sender, path = write(tmp_path / "s.pcap", sent), write(tmp_path / name, received + six)
    whole, rng, outcomes = path.read_bytes(), random.Random(1), set()
    for turn in range(300):
        data = bytearray(whole[: rng.choice([len(whole), rng.randrange(4, len(whole))])])
        for _ in range(rng.choice([1, 3, 40])):
            at = rng.randrange(min(len(data), rng.choice([120, len(data)])))
            data[at : at + 4] = rng.choice([rng.randbytes(4), bytes(4), struct.pack("<i", -1)])
        path.write_bytes(data)
        try:
            outcomes.add(min(read(*[(path,), (sender, path), (path, sender)][turn % 3])[0] + [0]))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {0, "refused"}
