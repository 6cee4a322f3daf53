"""Link adaptation and uplink power control."""

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.declaration import between, declared, part
from harqdvp.system.phy.mcs import MAX_BLOCKS, MCS_TABLES

# These mean nothing under a fixed allocation.
ADAPTATION_KEYS = ("min_mcs", "max_mcs", "min_rb", "bler_target", "olla_limit_db", "csi_period")
NO_CARRIER = (
    "link adaptation needs the carrier that it allocates from: bandwidth_mhz, or carrier_rb"
)


@part
class Adaptation:
    min_mcs: int = declared(
        default=0,
        column=47,
        allowed=between(0, 28),
        label="Lowest MCS",
        short="MCS from {}",
        help="The lowest MCS of link adaptation",
    )
    max_mcs: int | None = declared(
        default=-1,
        none="any MCS",
        column=48,
        allowed=between(0, 28),
        label="Highest MCS",
        short="MCS up to {}",
        help="The highest MCS of link adaptation. With given error rates, each transport block is"
        " sized to its buffer at this MCS",
    )
    min_rb: int = declared(
        default=1,
        column=49,
        allowed=between(1, MAX_BLOCKS),
        label="Smallest allocation",
        short="at least {} RB",
        help="The fewest resource blocks of an allocation that is sized to the buffer",
    )
    bler_target: float = declared(
        default=0.1,
        column=50,
        in_link=False,
        allowed=between(1e-4, 0.5),
        can_be_off=True,
        label="BLER target",
        short="BLER target {}",
        help="The error rate of first attempts to which the outer loop steers",
        metavar="PROBABILITY",
    )
    olla_limit_db: float = declared(
        default=20.0,
        column=51,
        in_link=False,
        allowed=between(0, 40),
        label="Outer loop's limit",
        unit="dB",
        short="outer loop within {} dB",
        help="The largest correction that the outer loop makes to a measurement",
        flag="--olla-limit",
    )
    csi_period: float = declared(
        default=20.0,
        column=52,
        in_link=False,
        allowed=between(0.125, 1000),
        can_be_off=True,
        label="CSI period",
        unit="ms",
        short="CSI every {} ms",
        help="The period of the channel measurements for link adaptation",
    )
    target_snr: float = declared(
        default=-100.0,
        none="full power",
        column=53,
        in_link=False,
        allowed=between(-30, 100),
        label="Target SNR",
        unit="dB",
        short="target SNR {} dB",
        help="The mean SNR at which uplink power control holds a UE that has power to spare",
    )


def require_mcs_range(min_mcs: int, max_mcs: int, table: str) -> None:
    if max_mcs >= len(MCS_TABLES[table]):
        top = len(MCS_TABLES[table]) - 1
        raise InputError(f"max_mcs must be from 0 to {top} in the table {table}, not {max_mcs}")
    if min_mcs > max_mcs:
        raise InputError(f"min_mcs {min_mcs} is above the highest MCS, max_mcs {max_mcs}")
