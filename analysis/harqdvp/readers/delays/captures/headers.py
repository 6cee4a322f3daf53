"""The IP packet in a frame, inside any tunnel of GTP-U.

Only the offsets are worked out, as building dpkt's objects would take most of a capture's time.
"""

from struct import Struct

ICMP, TCP, UDP, ICMP6 = 1, 6, 17, 58
# The protocol, the two addresses, the IPv4 identification, the hop limit, where the IP header and
# the protocol's begin, and where the packet ends, which can be past what the frame kept.
Packet = tuple[int, bytes, bytes, int, int, int, int, int]
# The two addresses in one, the identification, the offset, the size, and whether it is the last.
Fragment = tuple[bytes, int, int, int, bool]

_ETHERNET = 1
# By link type: where the EtherType is, if there is one, and the length of the header.
LINKS: dict[int, tuple[int | None, int]] = {
    _ETHERNET: (12, 14),
    113: (14, 16),  # Linux's `any` device
    276: (0, 20),  # its second version
    9: (None, 2),  # PPP, as ns-3 writes it
    **dict.fromkeys((0, 108), (None, 4)),  # BSD's loopback
    **dict.fromkeys((12, 14, 101, 228, 229), (None, 0)),  # raw IP, as on a tun device
}
_IP, _VLAN = (b"\x08\x00", b"\x86\xdd"), (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IPV4, _IPV6 = Struct("!BxHHHBB2x4s4s").unpack_from, Struct("!4xHBB16s16s").unpack_from
_IPV6_FRAGMENT = Struct("!2xHI").unpack_from
_OPTIONS, _FRAGMENT = (0, 43, 60), 44  # IPv6's extension headers
_GTP_PORT, _G_PDU = b"\x08\x68", 255


def _past_gtp(frame: bytes, at: int) -> int:
    """TS 29.281, section 5.1. NR adds an extension header with the QoS flow."""
    flags = frame[at]
    at += 12 if flags & 7 else 8
    while flags & 4 and frame[at - 1]:
        if not frame[at]:
            raise IndexError
        at += 4 * frame[at]
    return at


def packet_in(frame: bytes, link: int, fragments: list[Fragment]) -> Packet | None:
    """None for what is not IP, and for a later fragment. Adds the frame's own to `fragments`.

    Raises IndexError or struct.error if the frame ends inside a header.
    """
    type_at, at = LINKS[link]
    if type_at is not None:
        while (kind := frame[type_at : type_at + 2]) in _VLAN:
            type_at, at = at + 2, at + 4
        if kind not in _IP:
            return None
    while True:
        if (version := frame[at] >> 4) == 4:
            first, length, number, fragment, hops, protocol, source, target = _IPV4(frame, at)
            if first < 0x45:
                return None
            # With segmentation offload, the length is not yet filled in.
            body, end = at + 4 * (first & 15), at + length if length else len(frame)
            if fragment & 0x3FFF:
                offset, is_last = 8 * (fragment & 0x1FFF), not fragment & 0x2000
                fragments.append((source + target, number, offset, end - body, is_last))
                if offset:
                    return None
        elif version == 6:
            length, protocol, hops, source, target = _IPV6(frame, at)
            number, body, end = 0, at + 40, at + 40 + length
            while protocol in _OPTIONS or protocol == _FRAGMENT:
                if protocol == _FRAGMENT:
                    fragment, whole = _IPV6_FRAGMENT(frame, body)
                    offset, is_last = fragment & 0xFFF8, not fragment & 1
                    fragments.append((source + target, whole, offset, end - body - 8, is_last))
                    if offset:
                        return None
                protocol, body = frame[body], body + 8 + 8 * frame[body + 1]
        else:
            return None
        is_tunnel = (
            protocol == UDP
            and frame[body + 2 : body + 4] == _GTP_PORT
            and frame[body + 8] >> 4 == 3
            and frame[body + 9] == _G_PDU
        )
        if not is_tunnel:
            return protocol, source, target, number, hops, at, body, end
        at = _past_gtp(frame, body + 8)
