"""How long each DVP is counted: until its question is answered, or the budget is spent."""

import math
from dataclasses import dataclass

from harqdvp.rare_events.estimate import DvpEstimate
from harqdvp.rare_events.estimator import Estimator
from harqdvp.rare_events.question import Question

# The default budget of one DVP: so many violations at the target, within these packets.
_VIOLATIONS, _FEWEST_PACKETS, _MOST_PACKETS = 1000, 10_000_000, 2_000_000_000
_STEP_SHARE = 0.2  # of the budget, for a step of a search
_AIM_DEVIATIONS = 2.5  # of a step's count
# The ratio of an answer's limits: what is enough, and what is taken if these packets bring it.
_PRECISE, _FINE, _CHEAP_PACKETS = 1.8, 1.2, 1_000_000
_GLANCE_PACKETS = 50_000


def default_max_packets(target: float) -> int:
    return round(min(max(_VIOLATIONS / target, _FEWEST_PACKETS), _MOST_PACKETS))


@dataclass(frozen=True)
class Verdicts:
    estimator: Estimator
    target: float
    max_packets: int

    def meets(self, estimate: DvpEstimate) -> bool:
        return estimate.high <= self.target and estimate.question.is_admitted

    def misses(self, estimate: DvpEstimate) -> bool:
        return estimate.low > self.target or not estimate.question.is_admitted

    def is_decided(self, estimate: DvpEstimate) -> bool:
        return self.meets(estimate) or self.misses(estimate)

    def is_beyond_budget(self, estimate: DvpEstimate) -> bool:
        """Whether even a count with no violation would have shown nothing."""
        is_spent = estimate.packets >= self.step_packets
        return is_spent and not self.is_decided(estimate) and estimate.resolution > self.target

    @property
    def step_packets(self) -> float:
        return _STEP_SHARE * self.max_packets

    def aim(self, estimate: DvpEstimate) -> float:
        """About the highest DVP of such a link that a step can show to be under the target."""
        noise = _AIM_DEVIATIONS * math.sqrt(self.target / self.step_packets)
        unseen = estimate.resolution * min(estimate.packets / self.step_packets, 1)
        return max(self.target - max(noise, unseen), self.target / 2)

    def is_out_of_reach(self, estimate: DvpEstimate) -> bool:
        return not self.meets(estimate) and estimate.low > self.aim(estimate)

    def decided(self, question: Question) -> DvpEstimate:
        """Counted until its interval is clear of the target."""
        most = self.max_packets
        return self.estimator.estimate(question, lambda e: self.is_decided(e) or e.packets >= most)

    def step(self, question: Question, packets: float = math.inf) -> DvpEstimate:
        """For a search, which gives up on a close call."""
        most = min(packets, self.step_packets)
        return self.estimator.estimate(
            question, lambda e: self.meets(e) or self.is_out_of_reach(e) or e.packets >= most
        )

    def glance(self, question: Question, packets: float = 0) -> DvpEstimate:
        """For a row that is only shown, or to see a gross miss."""
        return self.step(question, max(packets, _GLANCE_PACKETS))

    def reported(self, question: Question) -> DvpEstimate:
        """For an answer: decided, and either precise or far under the target."""

        def is_enough(estimate: DvpEstimate) -> bool:
            ratio = _PRECISE if estimate.packets >= _CHEAP_PACKETS else _FINE
            is_far_under = 4 * estimate.dvp <= self.target and 2 * estimate.high <= self.target
            is_far_under &= estimate.packets >= _CHEAP_PACKETS
            is_precise = estimate.high <= ratio * estimate.low or is_far_under
            return (
                is_precise and self.is_decided(estimate)
            ) or estimate.packets >= self.max_packets

        return self.estimator.estimate(question, is_enough)
