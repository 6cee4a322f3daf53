"""The radios of a point's UEs, ready for the scheduler."""

import math

import numpy as np

from harqdvp.simulators.builtin.radio_kernel import Radio
from harqdvp.simulators.builtin.ue_radios_kernel import UeRadios
from harqdvp.system.engine.state_kernel import Room
from harqdvp.system.phy.transport_blocks import Blocks
from harqdvp.system.point import Point


def _repeated_db(point: Point) -> float:
    return 10 * math.log10(point.repetitions)


def as_the_radio_sees(point: Point, blocks: Blocks) -> Point:
    """Its code block is the largest, and repetitions add their SINRs in one fade."""
    holds = blocks.largest_packet(point.packet_bytes)
    return point._replace(packet_bytes=holds, snr_db=point.snr_db + _repeated_db(point))


def radios_like(radio: Radio, point: Point, room: Room) -> UeRadios:
    """`radio` is that of `as_the_radio_sees`."""
    fade, ues = radio.fade, len(room.ues)
    rays, views, sinr = (
        np.zeros((ues, *each.shape), each.dtype) for each in (fade.rays, fade.views, fade.sinr)
    )
    sums = np.zeros((len(room.blocks) * bool(len(radio.sums)), fade.subbands), np.float32)
    return UeRadios(
        shared=radio._replace(sums=sums),
        places=np.zeros(ues, fade.place.dtype),
        rays=rays,
        gains=rays[:, :, 0].copy() if len(fade.shifts) else rays[:, :, 0],
        views=views,
        sinr=sinr,
        blocks=np.zeros(ues, radio.block.dtype),
        repeated_db=_repeated_db(point),
    )
