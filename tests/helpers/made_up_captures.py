"""Captures that dpkt builds and writes, so that they owe nothing to our reading of the headers.

Run as a script, it writes the manual's pair to config/captures.
"""

import random
import socket
import struct
from pathlib import Path

import dpkt

START_S = 1_700_000_000
UE, SERVER, GATEWAY = "10.45.0.2", "192.0.2.7", "198.51.100.1"
ETHERNET, RAW, ANY = 1, 101, 113


def ip(body, source=UE, target=SERVER, number=0, hops=64):
    protocol = {"UDP": 17, "TCP": 6, "ICMP": 1, "ICMP6": 58}[type(body).__name__]
    if ":" in source:
        ends = [socket.inet_pton(socket.AF_INET6, each) for each in (source, target)]
        packet = dpkt.ip6.IP6(src=ends[0], dst=ends[1], nxt=protocol, hlim=hops, plen=len(body))
    else:
        ends = [socket.inet_aton(each) for each in (source, target)]
        packet = dpkt.ip.IP(src=ends[0], dst=ends[1], p=protocol, ttl=hops, id=number % 65536)
    packet.data = body
    return bytes(packet)


def udp(payload, port=5201, from_port=40000):
    return dpkt.udp.UDP(sport=from_port, dport=port, ulen=8 + len(payload), data=payload)


def echo(number, is_reply=False, ends=(UE, SERVER)):
    body = struct.pack("!HH", 7, number % 65536) + b"secret payload"
    if ":" in ends[0]:
        message = dpkt.icmp6.ICMP6(type=128 + is_reply, data=body)
    else:
        message = dpkt.icmp.ICMP(type=0 if is_reply else 8, data=body)
    return ip(message, *(ends[::-1] if is_reply else ends), number)


def tunnelled(packet):
    """As on N3, with the extension header that has the QoS flow."""
    header = struct.pack("!BBHI", 0x34, 255, len(packet) + 8, 1) + b"\0\0\0\x85\x01\x10\x09\0"
    return ip(udp(header + packet, 2152, 2152), "172.16.0.2", "172.16.0.1")


def framed(packet, link):
    kind = b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00"
    return {ETHERNET: bytes(12) + b"\x81\0\0\5" + kind, ANY: bytes(14) + kind, RAW: b""}[
        link
    ] + packet


def write(path, packets, link=ETHERNET, snap=None, nano=False):
    """Each packet comes with its time in ms. The path's suffix gives the format."""
    with path.open("wb") as file:
        if path.suffix == ".pcapng":
            writer = dpkt.pcapng.Writer(file, 65535, link)
        else:
            writer = dpkt.pcap.Writer(file, 65535, link, nano=nano)
        for ms, packet in sorted(packets):
            writer.writepkt(framed(packet, link)[:snap], (0 if nano else START_S) + ms / 1e3)
    return path


def uplink(delays_ms, offset_ms=0):
    """What a UE sends each 10 ms, and what arrives in GTP-U. A lost packet's delay is None."""
    sent, received = [], []
    for number, delay in enumerate(delays_ms):
        packet = ip(udp(struct.pack("!I", number) + bytes(96)), number=number)
        sent.append((100 + 10 * number, packet))
        if delay is not None:
            received.append((100 + 10 * number + delay + offset_ms, tunnelled(packet)))
    return sent, received


if __name__ == "__main__":
    rng, folder = random.Random(1), Path(__file__).parents[2] / "config/captures"
    retries = rng.choices([0, 1, 2, None], [88, 9, 2, 1], k=200)
    ue, core = uplink([None if n is None else rng.uniform(4, 9) + 10 * n for n in retries])
    folder.mkdir(exist_ok=True)
    write(folder / "ue.pcap", ue, RAW, snap=40)
    write(folder / "core.pcap", core, snap=102)
