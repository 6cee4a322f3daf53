"""One point of an experiment's grid, and the one declaration of each of its parameters."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from harqdvp.system.mcs import MAX_BLOCKS
from harqdvp.system.parameter import Parameter, Range, between, one_of
from harqdvp.system.tdd import MAX_SLOTS, is_pattern, plain_pattern

STANDING_GRANT = "standing-grant"
ATTEMPTS = 4  # M, in the paper and in 5G-LENA
SRS_PERIODS = (2, 4, 5, 8, 10, 16, 20, 32, 40, 64, 80, 160, 320, 640, 1280, 2560)  # of 5G-LENA
FRAME_PARAMETERS = (
    "numerology",
    "tdd",
    "direction",
    "k1",
    "k2",
    "access",
    "grant_period",
    "traffic_period_ms",
)
_READABLE_KEY_CHARACTERS = 90


class Point(NamedTuple):
    """Everything that a simulator is told about the link. The defaults are the paper's.

    Add a field at the end, with a default under which nothing behaves differently. Never change
    a default or the order: seeds and folders rest on both.
    """

    snr_db: Annotated[
        float,
        Parameter(
            allowed=between(-30, 100),
            label="SNR",
            unit="dB",
            short="SNR {} dB",
            help="The mean linear SNR of a resource block",
            flag="--snr",
            aliases=("snr",),
        ),
    ] = 10.0
    n_rb: Annotated[
        int,
        Parameter(
            allowed=between(1, MAX_BLOCKS),
            label=r"Resource blocks $N_\mathrm{RB}$",
            short="{} RB",
            help="N_RB, the resource blocks of each grant",
            aliases=("nrb",),
        ),
    ] = 9
    mcs: Annotated[
        int,
        Parameter(
            allowed=between(0, 28),
            label="MCS index",
            short="MCS {}",
            help="The MCS index of TS 38.214, Table 5.1.3.1-1",
        ),
    ] = 5
    cs_period: Annotated[
        int,
        Parameter(
            allowed=one_of(SRS_PERIODS),
            measured=between(2, 100_000),
            label=r"Control-signal period $\xi$",
            unit="slots",
            short="ξ = {}",
            help="ξ, the time from one blocked slot to the next",
            aliases=("xi", "ξ"),
        ),
    ] = 80
    arrival_prob: Annotated[
        float,
        Parameter(
            allowed=Range("above 0 and below 1, and at least 1e-06", lambda f: 1e-6 <= f < 1),
            label="Arrival probability $f$",
            short="f = {}",
            help="f, the probability that a packet arrives in a slot",
            flag="--arrival",
            aliases=("f",),
        ),
    ] = 1 / 3
    packet_bytes: Annotated[
        int,
        Parameter(
            allowed=between(10, 2000),
            measured=between(1, 1e6),
            label="Packet size",
            unit="bytes",
            short="{} bytes",
            help="The packet size above PDCP",
        ),
    ] = 100
    queue_size: Annotated[
        int,
        Parameter(
            allowed=between(1, 256),
            label=r"Queue size $Q_\mathrm{max}$",
            short="queue {}",
            help="Q_max, the packets that can wait for their first transmission",
            flag="--queue",
        ),
    ] = 16
    channel_update_ms: Annotated[
        float,
        Parameter(
            allowed=between(0.1, 100),
            label="Channel update period",
            unit="ms",
            short="update {} ms",
            help="The time after which the fading is redrawn",
            flag="--channel-update",
        ),
    ] = 10.0
    decode_slots: Annotated[
        float,
        Parameter(
            allowed=between(0, 2),
            label=r"Decoding delay $\tau_\mathrm{d}$",
            unit="slots",
            short="decoding {} slots",
            help="τ_d, the decoding delay",
            flag="--decode",
        ),
    ] = 0.5
    scenario: Annotated[
        str,
        Parameter(
            allowed=Range(
                "a folder name of a-z, 0-9 and -", re.compile(r"[a-z0-9][a-z0-9-]{0,29}").fullmatch
            ),
            label="Scenario",
            short="{}",
            help="A folder of ns3-scenarios",
            tidy=str,
        ),
    ] = STANDING_GRANT
    combining: Annotated[
        str,
        Parameter(
            allowed=one_of(("ir-floored", "ir", "chase")),
            label="HARQ combining",
            short="{}",
            help="How the receiver combines a block's attempts",
        ),
    ] = "ir-floored"
    numerology: Annotated[
        int,
        Parameter(
            allowed=between(0, 3),
            label="Numerology $\\mu$",
            short="μ = {}",
            help="μ, which makes a slot 2^−μ ms long",
            aliases=("mu",),
        ),
    ] = 0
    tdd: Annotated[
        str,
        Parameter(
            allowed=Range(f"up to {MAX_SLOTS} letters of D, S, U and F", is_pattern),
            label="TDD pattern",
            short="{}",
            help="The TDD pattern from slot 0",
            tidy=plain_pattern,
        ),
    ] = "F"
    direction: Annotated[
        str,
        Parameter(
            allowed=one_of(("ul", "dl")),
            label="Direction",
            short="{}",
            help="The direction of the data",
        ),
    ] = "ul"
    k1: Annotated[
        int,
        Parameter(
            allowed=between(0, 32),
            label="K1",
            short="K1 = {}",
            help="K1, the least time from downlink data to its feedback",
            unit="slots",
        ),
    ] = 0
    k2: Annotated[
        int,
        Parameter(
            allowed=between(0, 32),
            label="K2",
            short="K2 = {}",
            help="K2, the least time from an uplink grant to its data",
            unit="slots",
        ),
    ] = 0
    access: Annotated[
        str,
        Parameter(
            allowed=one_of(("standing", "request", "request-report")),
            label="Access",
            short="{}",
            help="How an uplink packet gets its grant",
        ),
    ] = "standing"
    sr_period: Annotated[
        int,
        Parameter(
            allowed=between(1, 2560),
            label="Request period",
            short="requests every {} slots",
            help="The time between occasions for a scheduling request",
            unit="slots",
        ),
    ] = 1
    request_lead: Annotated[
        int,
        Parameter(
            allowed=between(0, 100),
            label="Request lead",
            short="lead {} slots",
            help="The time that the UE needs before it can send a request",
            unit="slots",
        ),
    ] = 2
    grant_period: Annotated[
        int,
        Parameter(
            allowed=between(1, 2560),
            label="Grant period",
            short="grants every {} slots",
            help="The time between the occasions of a configured grant",
            unit="slots",
        ),
    ] = 1
    traffic_period_ms: Annotated[
        float,
        Parameter(
            allowed=Range("above 0 and at most 10000", lambda ms: 0 < ms <= 10_000),
            label="Traffic period",
            short="every {} ms",
            help="The period of periodic traffic, in place of an arrival probability",
            unit="ms",
            none="Bernoulli",
        ),
    ] = 0.0
    traffic_offset: Annotated[
        int,
        Parameter(
            allowed=between(0, 80_000),
            label="Traffic offset",
            short="offset {}",
            help="The packet's slot within the traffic period. With none, the mean over all",
            none="any offset",
        ),
    ] = -1
    extra_delay_ms: Annotated[
        float,
        Parameter(
            allowed=between(0, 1000),
            label="Extra delay",
            short="{} ms extra",
            help="A constant delay for the core, the transport and the stacks",
            unit="ms",
        ),
    ] = 0.0
    channel: Annotated[
        str,
        Parameter(
            allowed=one_of(("inh-los", "inh-nlos", "inf-los")),
            label="Channel",
            short="{}",
            help="The channel of TR 38.901: an office with or without line of sight, or a factory",
        ),
    ] = "inh-los"

    @property
    def slot_ms(self) -> float:
        return 2.0**-self.numerology

    @property
    def has_frame(self) -> bool:
        """Whether its slots, its grants or its traffic are other than the paper's."""
        return any(getattr(self, name) != self._field_defaults[name] for name in FRAME_PARAMETERS)

    @property
    def named_values(self) -> dict[str, Any]:
        """What seeds and folders come from. A later field counts only away from its default."""
        return {name: getattr(self, name) for name in point_columns([self])}

    @property
    def key(self) -> str:
        """A folder name that ends in the scenario, and is short however many fields are set.

        It has no comma or equals sign, which Snakemake cannot pass to a cluster job in a wildcard.
        """
        pairs = {name: f"{name}~{value}" for name, value in self.named_values.items()}
        whole = "+".join(pairs.values())
        if len(pairs) == len(FIRST_COLUMNS):
            return whole
        shown = ("snr_db", "n_rb", *list(pairs)[len(FIRST_COLUMNS) :])
        readable = "+".join(pairs[name] for name in shown)[:_READABLE_KEY_CHARACTERS]
        digest = hashlib.sha256(whole.encode()).hexdigest()[:16]
        return f"{readable}+id~{digest}+{pairs['scenario']}"

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Point":
        """A parameter that the row lacks takes its default."""
        return cls(*(p.kind(row.get(name, p.default)) for name, p in PARAMETERS.items()))

    def __str__(self) -> str:
        always = ("snr_db", "n_rb", "cs_period", "arrival_prob")
        return ", ".join(
            f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in self._asdict().items()
            if name in always or value != self._field_defaults[name]
        )


PARAMETERS: dict[str, Parameter] = {
    name: replace(hint.__metadata__[0], name=name, default=Point._field_defaults[name])
    for name, hint in Point.__annotations__.items()
}
POINT_COLUMNS = list(PARAMETERS)
# Those of format 1, which every name and every table has.
FIRST_COLUMNS = POINT_COLUMNS[: POINT_COLUMNS.index("scenario") + 1]
LATER_COLUMNS = POINT_COLUMNS[len(FIRST_COLUMNS) :]


def point_columns(points: Iterable[Point]) -> list[str]:
    """The columns that it takes to tell these points."""
    listed = list(points)
    return FIRST_COLUMNS + [
        name
        for name in LATER_COLUMNS
        if any(getattr(point, name) != PARAMETERS[name].default for point in listed)
    ]
