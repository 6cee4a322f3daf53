"""The limits and the errors of the control channels, and DRX."""

from harqdvp.support.errors import InputError
from harqdvp.system.parameters.declaration import between, declared, one_of, part, spelt
from harqdvp.system.phy.mcs import MAX_BLOCKS

STACKS = SRSRAN, OAI, LENA = "srsran", "oai", "5g-lena"
_LONGEST_DRX_MS = 10_240


@part
class Control:
    stack: str | None = declared(
        default="",
        none="no stack",
        column=54,
        allowed=one_of(STACKS),
        label="Stack",
        short="{}",
        help="The gNB software whose built-in rules apply. A preset or a gNB's file sets it",
        tidy=spelt({"ocudu": SRSRAN, "openairinterface": OAI, "lena": LENA}),
    )
    grants_per_slot: int | None = declared(
        default=0,
        none="any number of grants",
        column=55,
        allowed=between(1, 1000),
        label="Grants per slot",
        short="{} grants a slot",
        help="The dynamic grants that PDCCH carries for one slot, retransmissions included",
    )
    max_ues: int | None = declared(
        default=0,
        none="any number of UEs",
        column=56,
        allowed=between(1, 100_000),
        label="UEs admitted",
        short="up to {} UEs",
        help="The number of UEs that the gNB admits",
    )
    control_rb: int = declared(
        default=0,
        column=57,
        allowed=between(0, MAX_BLOCKS - 1),
        label="PUCCH resource blocks",
        short="{} RB of PUCCH",
        help="The resource blocks of an uplink slot that PUCCH takes",
    )
    acks_per_slot: int | None = declared(
        default=0,
        none="any number of ACKs",
        column=70,
        allowed=between(1, 1000),
        label="ACKs per slot",
        short="ACKs of {} UEs a slot",
        help="The UEs whose downlink HARQ feedback PUCCH carries in one slot",
    )
    harq_processes: int | None = declared(
        default=0,
        none="any number of processes",
        column=58,
        allowed=between(1, 64),
        label="HARQ processes",
        short="{} HARQ processes",
        help="A UE's HARQ processes. Each is busy until its feedback is heard",
    )
    missed_grant: float = declared(
        default=0.0,
        column=59,
        allowed=between(0, 1),
        label="Missed grants",
        short="{} of grants missed",
        help="The probability that a UE misses a dynamic grant",
        metavar="PROBABILITY",
    )
    nack_to_ack: float = declared(
        default=0.0,
        column=60,
        allowed=between(0, 1),
        label="NACK to ACK",
        short="NACK to ACK {}",
        help="The probability that the gNB takes a downlink NACK for an ACK",
        metavar="PROBABILITY",
    )
    drx_cycle: float | None = declared(
        default=0.0,
        none="no DRX",
        column=61,
        allowed=between(1, _LONGEST_DRX_MS),
        label="DRX cycle",
        unit="ms",
        short="DRX cycle {} ms",
        help="The DRX cycle",
    )
    drx_on: float | None = declared(
        default=0.0,
        none="no on-duration",
        column=62,
        allowed=between(1 / 32, _LONGEST_DRX_MS),
        label="DRX on-duration",
        unit="ms",
        short="on for {} ms",
        help="The on-duration at the start of each DRX cycle",
    )
    drx_inactivity: float | None = declared(
        default=-1.0,
        none="no inactivity timer",
        column=63,
        allowed=between(0, _LONGEST_DRX_MS),
        label="DRX inactivity timer",
        unit="ms",
        short="inactivity {} ms",
        help="The time for which a UE stays awake after a grant for new data",
    )

    def _check_drx(self) -> None:
        if self.drx_cycle and not self.drx_on:
            raise InputError("drx_cycle needs its on-duration, drx_on")
        if not self.drx_cycle and (self.drx_on or self.drx_inactivity):
            raise InputError(f"{'drx_on' if self.drx_on else 'drx_inactivity'} needs drx_cycle")
        if self.drx_cycle and self.drx_on and self.drx_on > self.drx_cycle:
            raise InputError(
                f"drx_on: the on-duration of {self.drx_on:g} ms is longer than its cycle,"
                f" drx_cycle {self.drx_cycle:g}"
            )
