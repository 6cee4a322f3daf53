"""The radio: the SNR, the channel and the allocation. They give the error rates."""

import re

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.declaration import Range, between, declared, one_of, part, spelt
from harqdvp.system.phy.mcs import MAX_BLOCKS, MCS_TABLES, QAM64

STANDING_GRANT = "standing-grant"
AWGN = "awgn"
ADAPTIVE, ADAPTIVE_MCS = "adaptive", -1  # as it is typed, and in a Point
CHANNELS = ("inh-los", "inh-nlos", "inf-los", "inf-nlos", AWGN, "tdl-a30", "tdl-b100", "tdl-c300")
_USUAL_UPDATE_MS = 10.0
_OTHER_TABLE_NAMES = dict(zip("123", MCS_TABLES, strict=True)) | {
    "64qam": QAM64,
    "256qam": "qam256",
    "qam64lowse": "low-se",
}
_LIGHT_KMH = 299_792_458 * 3.6


@part
class Radio:
    snr_db: float = declared(
        default=10.0,
        column=0,
        in_link=False,
        allowed=between(-30, 100),
        label="SNR",
        unit="dB",
        short="SNR {} dB",
        help="The mean SNR per resource block and receive antenna",
        flag="--snr",
        aliases=("snr",),
    )
    n_rb: int = declared(
        default=9,
        column=1,
        in_link=False,
        allowed=between(1, MAX_BLOCKS),
        label=r"Resource blocks $N_\mathrm{RB}$",
        short="{} RB",
        help="N_RB, the resource blocks of one allocation",
        aliases=("nrb",),
    )
    mcs: int = declared(
        default=5,
        column=2,
        in_link=False,
        allowed=between(0, 28),
        label="MCS index",
        short="MCS {}",
        help=f"The index in the MCS table, or {ADAPTIVE} for link adaptation",
        words={ADAPTIVE: ADAPTIVE_MCS},
    )
    channel_update_ms: float = declared(
        default=_USUAL_UPDATE_MS,
        column=7,
        in_link=False,
        allowed=between(0.1, 100),
        label="Channel update period",
        unit="ms",
        short="update {} ms",
        help="The coherence interval of block fading",
        flag="--channel-update",
    )
    scenario: str = declared(
        default=STANDING_GRANT,
        column=9,
        in_link=False,
        allowed=Range(
            "a folder name of a-z, 0-9 and -", re.compile(r"[a-z0-9][a-z0-9-]{0,29}").fullmatch
        ),
        label="Scenario",
        short="{}",
        help="A folder of ns3-scenarios",
        tidy=str,
    )
    channel: str = declared(
        default="inh-los",
        column=23,
        in_link=False,
        allowed=one_of(CHANNELS),
        label="Channel",
        short="{}",
        help="The channel model of TR 38.901 or TS 38.104",
    )
    rx_antennas: int = declared(
        default=1,
        column=24,
        in_link=False,
        allowed=between(1, 8),
        label="Receive antennas",
        short="{} RX",
        help="The receive antennas, with maximum-ratio combining",
    )
    antenna_correlation: float = declared(
        default=0.0,
        column=25,
        in_link=False,
        allowed=between(0, 0.9),
        label="Antenna correlation",
        short="correlation {}",
        help="The correlation of the scattered amplitudes at any two antennas",
    )
    speed_kmh: float = declared(
        default=-1.0,
        none="redrawn fades",
        column=26,
        in_link=False,
        allowed=between(0, 500),
        label="Speed",
        unit="km/h",
        short="{} km/h",
        help="The UE's speed. It replaces block fading by continuous fading",
        flag="--speed",
    )
    carrier_ghz: float = declared(
        default=3.725,
        column=27,
        in_link=False,
        allowed=between(0.5, 100),
        label="Carrier",
        unit="GHz",
        short="{} GHz",
        help="The carrier frequency",
        flag="--carrier",
    )
    mcs_table: str = declared(
        default=QAM64,
        column=28,
        in_link=False,
        allowed=one_of(MCS_TABLES),
        label="MCS table",
        short="{}",
        help="Table 5.1.3.1-1, -2 or -3 of TS 38.214",
        tidy=spelt(_OTHER_TABLE_NAMES),
    )

    @property
    def has_speed(self) -> bool:
        """Whether the fading is continuous. At a speed of 0 it is, and never changes."""
        return self.speed_kmh >= 0

    @property
    def doppler_hz(self) -> float:
        """The shift of a path that comes from straight ahead."""
        return max(self.speed_kmh, 0) / _LIGHT_KMH * self.carrier_ghz * 1e9


def require_one_kind_of_fading(radio: Radio) -> None:
    if radio.has_speed and radio.channel_update_ms != _USUAL_UPDATE_MS:
        raise InputError(
            "speed_kmh and channel_update_ms are two ways to say how long a fade lasts; "
            "give only one"
        )


def require_antennas_to_correlate(correlation: float, antennas: int) -> None:
    if correlation and antennas == 1:
        raise InputError("antenna_correlation needs rx_antennas of 2 or more")
