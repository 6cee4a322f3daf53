"""Packet captures: a ping in one, or any flow in a pair from both ends of a link.

A file is pcap or pcapng, of Ethernet, Linux's `any` device, a loopback or raw IP. A packet inside
GTP-U counts as itself. One that passes the capturing host twice counts where it is first seen.
One in fragments counts at its last, and is lost if any is missing 2 s after the first.

In a pair, a packet is known by what routers, tunnels and NAT leave alone: its IPv4 identification,
the sequence numbers of TCP or ICMP, and the first 64 bytes of its payload, or as many as both files
kept. Packets that agree in all of these within half a second cannot be told apart, and are left
out. So are lost packets that were sent before the receiver's capture began or as it ended.

A negative delay shows that the clocks differ, and so does one that exceeds the round trip of the
flow and its answers. A smaller offset cannot be seen, and adds to every delay. No message names an
address or quotes a payload.

    records.py      the frames of a file, with their times
    headers.py      the IP packet in a frame
    fragments.py    when a packet in fragments is whole
    sightings.py    a capture as arrays, and the matching of two sets of packets
    echoes.py       the round trips of a ping
    pair.py         one-way delays
    wireshark.py    the packet list that Wireshark or tshark saves as text
"""
