"""What `plan` returns."""

from dataclasses import dataclass, field
from typing import Any

LOWEST_TARGET, LOWEST_CHECKED = 1e-8, 1e-6


@dataclass(frozen=True)
class Allocation:
    """One allocation's DVP, with its 95% interval. Under `survive`, that of a run of violations."""

    n_rb: int
    mcs: int
    dvp: float
    ci_low: float
    ci_high: float
    snr_db: float | None = None


@dataclass(frozen=True)
class UeCount:
    """The DVP of so many UEs at the answer's allocation, with its 95% interval."""

    ues: int
    dvp: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class Change:
    """A change to the cell or the link, and the allocation that it is for.

    `values` are keywords to add to the question, and `plan` then answers with `dvp`. In a known
    cell, `settings` are the same change by the stack's own keys, and `overlay` is the text of a
    file that has them. `notes` say what else the change costs or needs.
    """

    description: str
    values: dict[str, Any]
    dvp: float
    n_rb: int | None = None
    mcs: int | None = None
    met: bool = False
    is_rough: bool = False  # The count did not decide whether it meets the target.
    ci_low: float | None = None
    ci_high: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    overlay: str | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class OtherFades:
    """The answer if fades last `factor` times as long. `dvp` is at the answer's own allocation."""

    factor: float
    dvp: float
    n_rb: int | None
    snr_db: float | None
    is_rough: bool = False  # as in `Change`
    ci_low: float | None = None
    ci_high: float | None = None


@dataclass(frozen=True)
class Correlated:
    """The answer if the antennas are more alike. `dvp` is at the answer's own allocation."""

    antenna_correlation: float
    dvp: float
    n_rb: int | None
    snr_db: float | None
    is_rough: bool = False  # as in `Change`
    ci_low: float | None = None
    ci_high: float | None = None


@dataclass(frozen=True)
class Plan:
    """An answer of `plan`.

    Attributes:
        met: Whether anything is shown to meet the target: `ci_high` is at most the target.
        n_rb, mcs: The fewest resource blocks that do, and their MCS; None if none do.
        snr_db: The SNR that was given, or the lowest that meets the target; None if none does.
        dvp, ci_low, ci_high: The DVP there, or else the lowest that was found, with its interval.
        causes: That DVP by cause.
        curve: Every allocation that was tried.
        snr_margin_db: How far the SNR can fall, with the target still shown to be met.
        other_fades: The answer with fades a third and three times as long, as at three times and
            a third of the speed. This and `correlated` are the side answers.
        floor: If nothing meets the target, the largest cause.
        best_change: Then also the single change that helps most, if any helps.
        packet_dvp: Under `survive`, one packet's DVP.
        independent_dvp: The same to the power `survive` + 1, as if packets failed independently.
        channel, fade_ms: The channel that it rests on, and the length of its fades.
        best: The row of `curve` that `dvp` is of.
        decided: False if an allocation up to the answer's has the target within its interval.
        snr_curve: With no SNR given, each that was tried.
        link: The cell and the traffic, as keywords of `Link`.
        round_trip_slots: That of HARQ, before any wait for the frame.
        assumptions: What else it rests on, in words.
        speed_kmh: None if the fades are redrawn every `fade_ms`, which is None with a speed.
        distance_m: The one that was given, or the longest that meets the target. `snr_db` is then
            that of the answer's allocation.
        is_range: Whether the distance was to be found.
        budget: With a distance, the link budget's other keys.
        correlated: With several antennas, the answer if they are more alike.
        ues: Those that were given, or the most that meet the target, which is 0 if none do.
        is_capacity: Whether they were to be found. `ue_curve` then has the DVP of other numbers,
            and `limit` what keeps one more out.
        carrier_rb, carrier_share: With bytes or UEs: the carrier, and the share of its resource
            blocks in this direction that they use.
        block_bytes: Then also what the largest block holds, counted as one packet.
        worst_ue_dvp: None where the UEs fare alike. `dvp` is over all of their packets.
        counted_packets: Those counted for `dvp`. The step that passes `max_packets` is the last.
        delay_margin_ms: The delay that can be added to every packet, with the target still met.
        attempts_in_time: The fewest and the most HARQ attempts that fit the deadline, by where in
            the frame a packet arrives.
        mean_ms, p99_ms: The delivered packets' mean delay, and all packets' 99th percentile.
        offered_mbps, capacity_mbps: The traffic, and about the most that such allocations carry.
        changes: If nothing meets the target, the changes that help. `best_change` is the first.
        is_adaptive: Whether the gNB chooses each allocation. Each `n_rb` and `mcs` here is
            then the rounded mean over the new transport blocks, and nothing to be set.
        adaptation: The keys of link adaptation and power control that `link` lacks.
        first_bler: The share of the first attempts that fail.
        cell: The name of the preset or of the gNB's files.
        overridden: The keywords that differ from that cell's own values.
        admission: Where the UEs reach the most that the cell admits, what sets that number.
        harmful_gain_db: Under link adaptation, a rise of the SNR with which the target is missed.
        traffic: With jitter, Poisson arrivals, video or a trace, that traffic in words. For the
            last three, `link` has Bernoulli traffic of the same load.
        delay_counts: Each delay in ms, with the number of the counted packets that had it.
    """

    met: bool
    n_rb: int | None
    mcs: int | None
    snr_db: float | None
    dvp: float
    ci_low: float
    ci_high: float
    target: float
    deadline_ms: float
    packet_bytes: int
    channel: str
    fade_ms: float | None
    combining: str
    causes: dict[str, float]
    curve: list[Allocation]
    snr_margin_db: float | None = None
    other_fades: list[OtherFades] = field(default_factory=list)
    floor: str | None = None
    best_change: Change | None = None
    survive: int = 0
    packet_dvp: float | None = None
    independent_dvp: float | None = None
    decided: bool = True
    snr_curve: list[Allocation] = field(default_factory=list)
    link: dict[str, Any] = field(default_factory=dict)
    round_trip_slots: int | None = None
    assumptions: list[str] = field(default_factory=list)
    seed: int = 1
    best: Allocation | None = None
    rx_antennas: int = 1
    antenna_correlation: float = 0.0
    speed_kmh: float | None = None
    carrier_ghz: float | None = None
    mcs_table: str | None = None
    attempts: int | None = None
    distance_m: float | None = None
    is_range: bool = False
    budget: dict[str, Any] = field(default_factory=dict)
    bandwidth_mhz: float | None = None
    correlated: Correlated | None = None
    ues: int = 1
    is_capacity: bool = False
    limit: str | None = None
    ue_curve: list[UeCount] = field(default_factory=list)
    carrier_rb: int | None = None
    carrier_share: float | None = None
    block_bytes: int | None = None
    worst_ue_dvp: float | None = None
    counted_packets: int = 0
    max_packets: int = 0
    delay_margin_ms: float | None = None
    attempts_in_time: list[int] = field(default_factory=list)
    mean_ms: float | None = None
    p99_ms: float | None = None
    offered_mbps: float | None = None
    capacity_mbps: float | None = None
    changes: list[Change] = field(default_factory=list)
    is_adaptive: bool = False
    adaptation: dict[str, Any] = field(default_factory=dict)
    first_bler: float | None = None
    cell: str | None = None
    admission: str | None = None
    harmful_gain_db: float | None = None
    overridden: dict[str, Any] = field(default_factory=dict)
    delay_counts: list[list[float]] = field(default_factory=list, repr=False)
    traffic: str | None = None

    @property
    def is_one_case(self) -> bool:
        """Whether there is no curve, as the gNB chooses the allocation and the rest was given."""
        return self.is_adaptive and not (self.snr_curve or self.ue_curve)

    @property
    def close_calls(self) -> list[Allocation]:
        """Those that could change the answer."""
        return [
            each
            for each in self.curve
            if each.ci_low <= self.target < each.ci_high and each.n_rb <= (self.n_rb or each.n_rb)
        ]

    @property
    def close_counts(self) -> list[int]:
        """The numbers of UEs that could change the answer."""
        near = (each for each in self.ue_curve if each.ues - self.ues in (0, 1))
        return [each.ues for each in near if each.ci_low <= self.target < each.ci_high]
