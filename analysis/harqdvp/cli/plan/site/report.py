"""What the page of a site holds."""

from collections.abc import Iterator, Sequence

from harqdvp.cli.plan.export import delays_of
from harqdvp.cli.plan.report import ccdf_chart, ccdf_steps
from harqdvp.cli.plan.site import text
from harqdvp.cli.plan.table import known_dvp
from harqdvp.planning.site.fields import FlowPlan, SitePlan
from harqdvp.planning.site.file import SiteFile
from harqdvp.report.chart import Chart, Curve, Reading
from harqdvp.report.page import Part, Report
from harqdvp.support.notices import Notice
from harqdvp.system.link_words import DIRECTION_WORDS

_ALL_STEPS, _MOST_STEPS = 2000, 150  # of all flows and of one, which keep the page small


def _steps(flow: FlowPlan, most: int) -> list[Reading]:
    deadline_ms = flow.deadline_ms or flow.p99_ms or flow.delay_counts[-1][0]
    return list(ccdf_steps(delays_of(flow.delay_counts, flow.counted_packets), deadline_ms, most))


def _charts(flow: FlowPlan, steps: list[Reading]) -> Iterator[Chart]:
    if steps:
        dvp = None if flow.dvp is None else (flow.dvp, flow.ci_low or 0, flow.ci_high or 0)
        yield ccdf_chart(steps, flow.deadline_ms, flow.target, flow.survive, dvp)
    if flow.by_distance:
        yield Chart(
            "The DVP by distance",
            "Each bar is the 95% interval of the UEs that have one SNR, at the distance where the"
            " shadowing margin leaves that SNR. The promise is for the last.",
            "Distance (m)",
            f"DVP at {flow.deadline_ms:g} ms",
            estimates=[
                Reading(
                    at.distance_m,
                    at.dvp,
                    f"{at.distance_m:g} m: {known_dvp(at.dvp, at.ci_low, at.ci_high)}",
                    at.ci_low,
                    at.ci_high,
                )
                for at in flow.by_distance
            ],
            target=flow.target,
        )


def _part(flow: FlowPlan, steps: list[Reading]) -> Part:
    about = (
        f"In the {DIRECTION_WORDS[flow.direction]}, {'each of ' * (flow.ues > 1)}{flow.ues}"
        f" UE{'s' * (flow.ues > 1)}"
        f" has {flow.traffic}, with the priority {flow.priority}."
    )
    causes = {name: part / sum(flow.causes.values()) for name, part in flow.causes.items()}
    return Part(
        f"{flow.label}: {text.verdict_word(flow)}",
        flow.met,
        [about],
        list(_charts(flow, steps)),
        causes,
        flow.label,
    )


def _overview(flows: Sequence[FlowPlan], steps: Sequence[list[Reading]]) -> Iterator[Chart]:
    curves = [
        Curve(
            at,
            [
                s._replace(x=100 * s.x / flow.deadline_ms, text=f"{flow.label[:24]}, {s.text}")
                for s in own
            ],
            None if flow.survive else flow.target,
        )
        for at, (flow, own) in enumerate(zip(flows, steps, strict=True))
        if flow.deadline_ms and own
    ]
    if len(curves) > 1:
        yield Chart(
            "All promises",
            "Each curve is the share of a flow's counted packets that are later than each delay, or"
            " lost. It must pass the dashed deadline below the ring of its colour, which is"
            " its target.",
            "Delay (% of the flow's deadline)",
            "Share later, or lost",
            curves=curves,
            deadline=100,
        )


def _load(answer: SitePlan) -> dict[str, float]:
    found = {}
    for way, load in answer.load.items():
        found[f"The {DIRECTION_WORDS[way]}'s resource blocks"] = load.rb_share
        found |= {f"… of which {f.label}": f.rb_share for f in answer.flows if f.direction == way}
        found |= (
            {}
            if load.grant_share is None
            else {f"The {DIRECTION_WORDS[way]}'s grants": load.grant_share}
        )
    return found


def site_report(answer: SitePlan, notes: Sequence[Notice], command: str, file: SiteFile) -> Report:
    most = min(_ALL_STEPS // max(len(answer.flows), 1), _MOST_STEPS)
    steps = [_steps(flow, most) if flow.delay_counts else [] for flow in answer.flows]
    name = f"{file.path.name}: " if file.path else ""
    return Report(
        heading=text.heading_of(answer),
        subject=name + text.counts_in_words(answer),
        is_met=answer.met,
        verdict=list(text.verdict_of(answer)),
        warnings=[note.text for note in notes],
        table=text.flow_rows(answer),
        charts=list(_overview(answer.flows, steps)),
        parts=list(map(_part, answer.flows, steps)),
        load=_load(answer),
        changes=list(map(text.change_in_words, answer.advice)),
        assumptions=answer.assumptions,
        command=command,
        inputs=file.text,
        seed=answer.seed,
        packets=sum(flow.counted_packets for flow in answer.flows),
    )
