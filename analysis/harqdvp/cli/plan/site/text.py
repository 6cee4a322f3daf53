"""A site's answer for a person: a sentence, a row for each flow, and then what it rests on."""

import math
from collections.abc import Iterator

from harqdvp.cli.common.output import as_table, paragraph, shares_in_words
from harqdvp.cli.plan.table import known_dvp, short
from harqdvp.cli.plan.text import LIMITS
from harqdvp.planning.answer.fields import LOWEST_TARGET
from harqdvp.planning.site.fields import FlowPlan, SiteChange, SitePlan
from harqdvp.system.link_words import DIRECTION_WORDS
from harqdvp.system.mac.mac_words import listed


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.005 else "under 1%"


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def worst_in_words(flow: FlowPlan) -> str:
    return known_dvp(flow.worst_ue_dvp or 0, flow.worst_ue_ci_low or 0, flow.worst_ue_ci_high or 1)


def verdict_word(flow: FlowPlan) -> str:
    if flow.met is None:
        return "no promise"
    return "holds" if flow.met else "fails" if flow.decided else "not decided"


def promise_in_words(flow: FlowPlan) -> str:
    in_a_row = f", {flow.survive + 1} in a row" * bool(flow.survive)
    return f"{short(flow.target)} at {flow.deadline_ms:g} ms{in_a_row}" if flow.target else ""


def counts_in_words(answer: SitePlan) -> str:
    counts = [f"{count} × {name}" for name, count in answer.counts.items() if count]
    return listed(counts) or "no UE"


def heading_of(answer: SitePlan) -> str:
    if answer.most and (answer.met or all(flow.met is not False for flow in answer.flows)):
        count = answer.counts[answer.most]
        shown = "is shown to " * (not answer.decided)
        failing = [flow for flow in answer.one_more if flow.met is False]
        may_carry_more = bool(failing) and not any(flow.decided for flow in failing)
        return (
            f"The cell carries {'at least ' * may_carry_more}{count} × {answer.most}"
            if count
            else f"No UE of {answer.most} {shown}fit{'s' * (not shown)}"
        )
    if answer.met:
        return (
            "Every promise holds"
            if any(f.met for f in answer.flows)
            else "There is no promise to keep"
        )
    return "Not every promise holds" if answer.decided else "Not every promise is shown to hold"


def _failure(flow: FlowPlan) -> str:
    late = f"{flow.survive + 1} packets in a row miss" if flow.survive else "a packet misses"
    whose = " for its worst UE" * (flow.worst_ue_dvp != flow.dvp or bool(flow.by_distance))
    cause = f" The main cause: {next(iter(flow.causes))}." if flow.causes and flow.decided else ""
    return (
        f"{flow.label} {'fails' if flow.decided else 'is not decided'}: {late}"
        f" {flow.deadline_ms:g} ms with a probability of {worst_in_words(flow)}{whose}, against the"
        f" target of {short(flow.target or 0)}.{cause}"
    )


def verdict_of(answer: SitePlan) -> Iterator[str]:
    """The sentences after the heading."""
    for way, load in answer.load.items():
        if load.is_overloaded:
            own = [flow for flow in answer.flows if flow.direction == way and flow.demand_share]
            shares = listed([f"{flow.label} {percent(flow.demand_share or 0)}" for flow in own])
            yield (
                f"The {DIRECTION_WORDS[way]} is overloaded. Of its resource blocks, the flows"
                f" need: {shares}."
            )
    if answer.admission:
        yield f"The gNB admits no more than {answer.admitted} UEs: {answer.admission}."
    is_brief = any(load.is_overloaded for load in answer.load.values()) and answer.decided
    yield from (_failure(f) for f in answer.flows if f.met is False and (f.decided or not is_brief))
    if is_brief and not all(flow.decided for flow in answer.flows):
        yield "Beside an overload, the other flows are counted too briefly to be decided."
    if answer.most and answer.limit and not answer.admission:
        limiting = [flow for flow in answer.one_more if flow.label == answer.limit]
        if not limiting:
            yield f"The limit is set by {LIMITS[answer.limit]}."
        elif all(flow.met is not False for flow in answer.flows):
            yield f"With {answer.counts[answer.most] + 1}, {_failure(limiting[0])}"


def _interval(flow: FlowPlan) -> str:
    if flow.dvp is None:
        return ""
    low, high = short(flow.ci_low or 0), short(flow.ci_high or 0)
    return f"{short(flow.dvp)} ({low} to {high})" if flow.dvp >= LOWEST_TARGET else f"under {high}"


def flow_rows(answer: SitePlan) -> list[dict[str, str]]:
    return [
        {
            "flow": flow.label,
            "way": flow.direction,
            "promise": promise_in_words(flow),
            "DVP (95% CI)": _interval(flow),
            "worst UE": "" if flow.dvp is None else worst_in_words(flow),
            "mean ms": _three_digits(flow.mean_ms) if flow.mean_ms else "",
            "99% ms": f"{math.ceil(100 * flow.p99_ms - 1e-6) / 100:g}" if flow.p99_ms else "",
            "Mb/s a UE": _three_digits(flow.throughput_mbps),
            "verdict": verdict_word(flow),
        }
        for flow in answer.flows
    ]


def load_in_words(answer: SitePlan) -> Iterator[str]:
    for way, load in answer.load.items():
        own = [flow for flow in answer.flows if flow.direction == way]
        shares = f" ({', '.join(f'{flow.label} {percent(flow.rb_share)}' for flow in own)})" * (
            len(own) > 1
        )
        grants = f"{load.grants_per_slot:.2g} grants a slot"
        grants = (
            grants if load.grant_share is None else f"{percent(load.grant_share)} of its grants"
        )
        yield (
            f"The {DIRECTION_WORDS[way]} uses {percent(load.rb_share)} of its resource"
            f" blocks{shares}, and {grants}."
        )


def change_in_words(change: SiteChange) -> str:
    keys = ", ".join(
        f"no {k}" if v is None else f"{k}: {v:g}" if isinstance(v, float) else f"{k}: {v}"
        for k, v in change.values.items()
    )
    result = (
        "every promise holds"
        if change.met
        else "a promise still fails"
        if change.decided
        else "no promise is seen to fail"
    )
    flows = (
        f"{flow.label} {_three_digits(flow.throughput_mbps)} Mb/s"
        if flow.met is None
        else f"{flow.label} {worst_in_words(flow)}, {verdict_word(flow)}"
        for flow in change.flows
    )
    return f"With {change.description} ({keys}), {result}: {'; '.join(flows)}."


def site_in_words(answer: SitePlan) -> str:
    counts = counts_in_words(answer)
    site = f"{', in a site of' if answer.most else ', for'} {counts}" * bool(answer.flows)
    opening = f"{heading_of(answer)}{site}."
    details = list(load_in_words(answer))
    details += (
        f"The violations of {f.label} by cause: {shares_in_words(f.causes)}."
        for f in answer.flows
        if f.causes
    )
    advice = [f"- {change_in_words(change)}" for change in answer.advice]
    packets = sum(flow.counted_packets for flow in answer.flows)
    basis = (
        f"This rests on {packets:,} simulated packets. It assumes:" if packets else "This assumes:"
    )
    first, *others = (
        "\n".join(map(paragraph, group))
        for group in (
            [opening, *verdict_of(answer)],
            details,
            ["What a change would do to each flow's worst UE, with the best first:", *advice]
            * bool(advice),
            [basis, *(f"- {each}" for each in answer.assumptions)],
        )
    )
    table = as_table(flow_rows(answer)) if answer.flows else ""
    return "\n\n".join(filter(None, [first, table, *others]))
