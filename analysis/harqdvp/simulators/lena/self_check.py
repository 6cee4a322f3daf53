"""A few seconds of simulation, which show whether a release that we have not tested can be used."""

import tempfile
from pathlib import Path

import numpy as np

from harqdvp.simulators.lena.build import build_scenario
from harqdvp.simulators.lena.installation import TESTED_RELEASES, Installation
from harqdvp.simulators.lena.run import run_scenario
from harqdvp.support.errors import HarqDvpError, InputError
from harqdvp.system.mac.replay_rules import first_breach
from harqdvp.system.parameters.building import simulated_link
from harqdvp.system.point import STANDING_GRANT, Point

PASSED = "untested, self-check passed"
# Overloaded, with many blocked slots, so that retransmissions often fall due together.
_CROWDED = Point(snr_db=4.0, cs_period=5, arrival_prob=0.5, queue_size=3, channel_update_ms=2.0)
_PACKETS = 6000
_SNR_TOLERANCE_DB = 0.5


def _failure(binary: Path) -> str | None:
    in_frame = _CROWDED._replace(numerology=1, tdd="DDSU", k2=2, cs_period=40, combining="ir")
    for point in (_CROWDED, in_frame):
        records = run_scenario(binary, point, _PACKETS, 1)
        if breach := first_breach(records, simulated_link(point)):
            return f"the slot rules do not hold: {breach}"
        sinr_db = records.transmissions["sinr_db"]
        blocks_db = sinr_db[np.diff(sinr_db, prepend=np.inf) != 0]
        span_ms = records.transmissions["slot"][-1] * point.slot_ms
        if len(blocks_db) < span_ms / (3 * point.channel_update_ms):
            return f"the fading was redrawn only {len(blocks_db)} times in {span_ms:g} ms"
        mean_db = 10 * np.log10(np.mean(10 ** (blocks_db / 10)))
        if abs(mean_db - point.snr_db) > _SNR_TOLERANCE_DB:
            return f"the mean SNR is {mean_db:.1f} dB where {point.snr_db:g} was asked for"
    return None


def self_check(installation: Installation) -> None:
    """Raise an InputError that says what failed and which releases work."""
    with tempfile.TemporaryDirectory(prefix="harqdvp-check-") as work:
        try:
            build_scenario(STANDING_GRANT, installation, binary := Path(work, "scenario"))
            failure = _failure(binary)
        except HarqDvpError as error:
            failure = str(error)
    if failure:
        raise InputError(
            f"ns3: {installation} is untested, and its self-check failed: {failure}\n"
            f"These work: {TESTED_RELEASES}."
        )
