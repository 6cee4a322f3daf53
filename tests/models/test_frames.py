"""The models on real frames."""

import json
import shlex

import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from harqdvp import (
    Channel,
    InputError,
    Link,
    TooLargeError,
    delay_distribution,
    dvp,
)
from harqdvp.models.monte_carlo.queue_sim import queue_sim
from notice_codes import warns_of

PER = (0.1, 0.01, 0.001, 0.0001)
DDDSU = {"numerology": 1, "tdd": "DDDSU", "k2": 2}


def test_the_reference_systems(cli, shared_data):
    reference = pd.read_csv(shared_data / "reference-frame.csv")
    assert reference["system"].nunique() == 9
    for flags, rows in reference.groupby("flags"):
        deadlines = ",".join(map(str, rows["deadline_ms"]))
        asked = ("--deadline", deadlines, "--method", "exact", "--format", "json")
        _, out, _ = cli("dvp", *shlex.split(flags), *asked)
        found = [row["dvp"] for row in json.loads(out)]
        assert found == pytest.approx(list(rows["dvp"]), rel=1e-6, abs=1e-15), flags


@st.composite
def links(draw):
    direction = draw(st.sampled_from(["ul", "dl"]))
    accesses = ["standing", "request", "request-report"] if direction == "ul" else ["standing"]
    traffic = draw(
        st.fixed_dictionaries({"arrival_prob": st.floats(0.02, 0.4)})
        | st.fixed_dictionaries(
            {
                "traffic_period_ms": st.integers(2, 12).map(lambda slots: slots / 2),
                "traffic_offset": st.sampled_from([None, 0, 1]),
            }
        )
    )
    try:
        return Link(
            per=draw(st.lists(st.floats(0.05, 0.5), min_size=1, max_size=4)),
            numerology=1,
            tdd=draw(st.text("DSUF", min_size=1, max_size=5)),
            direction=direction,
            access=draw(st.sampled_from(accesses)),
            k1=draw(st.integers(0, 3)),
            k2=draw(st.integers(0, 3)),
            sr_period=draw(st.sampled_from([1, 2, 4])),
            request_lead=draw(st.integers(0, 2)),
            grant_period=draw(st.sampled_from([1, 1, 2, 4])),
            cs_period=draw(st.sampled_from([None, 8, 20])),
            queue_size=draw(st.integers(1, 4)),
            extra_delay_ms=draw(st.sampled_from([0, 0.7])),
            **traffic,
        )
    except InputError:  # a pattern with no usable slot
        assume(False)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@settings(max_examples=60)
@given(links())
def test_exact_is_what_queue_sim_counts_on_any_calendar(link):
    deadlines = [2, 4, 7, 12]
    for exact, counted in zip(
        dvp(link, deadlines), queue_sim(link, deadlines, 60_000), strict=True
    ):
        assert abs(exact - counted.value) <= 1.2 * (counted.high - counted.low) + 1e-9
    assert delay_distribution(link).causes(4).dvp == pytest.approx(dvp(link, 4)[0], rel=1e-6)


def test_a_lone_packet_waits_for_the_uplink_slot():
    # Of the five offsets, two reach the U slot in time for 1.25 ms.
    link = Link([0], cs_period=None, traffic_period_ms=5, **DDDSU)
    causes = delay_distribution(link).causes(1.25)
    assert (causes.slot_wait, causes.grant_wait, causes.late) == pytest.approx((3 / 5, 0, 0))


def test_a_request_is_a_wait_for_a_grant():
    link = Link([0], cs_period=None, traffic_period_ms=10, access="request", **DDDSU)
    causes = delay_distribution(link).causes(2.75)
    assert (causes.slot_wait, causes.grant_wait, causes.late) == pytest.approx((0, 1, 0))


def test_burst_with_equal_classes_is_exact():
    link, channel = Link(PER, 0.1, **DDDSU), Channel([0.3, 0.7], [PER, PER], 20)
    assert dvp(link, [3, 10], "burst", channel=channel) == pytest.approx(dvp(link, [3, 10]), 1e-5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tdd": "DDDS"}, "tdd.*U"),
        ({"tdd": "UUU"}, "tdd.*D"),
        ({"tdd": "DDXU"}, "D, S, U and F"),
        ({"numerology": 1, "traffic_period_ms": 1.2}, "whole number of slots.*1 or 1.5"),
        ({"traffic_period_ms": 5, "arrival_prob": 0.1}, "two kinds of traffic"),
        ({"numerology": 1, "slot_ms": 1}, "slots of 0.5 ms"),
        ({"direction": "dl", "access": "request"}, "for the uplink"),
        ({"traffic_offset": 1}, "needs periodic traffic"),
    ],
)
def test_a_bad_cell_is_named(values, message):
    with pytest.raises(InputError, match=message):
        Link(PER, **values)


def test_a_period_too_long_is_refused_with_what_would_work():
    link = Link(PER, 0.001, cs_period=2557, grant_period=101, tdd="DDDSU")
    with pytest.raises(TooLargeError, match=r"cs_period 2557.*divide each other"):
        dvp(link, 5)


def test_an_overload_gets_its_answer_and_a_warning():
    with warns_of("overload"):
        [value] = dvp(Link([0], 0.4, cs_period=None, **DDDSU), 1000)
    assert value == pytest.approx(0.5, abs=1e-4)  # One slot in five carries two packets in five.


def test_the_papers_bounds_are_refused_with_the_reason():
    with pytest.raises(InputError, match="tdd"):
        dvp(Link(PER, 0.1, **DDDSU), 5, "bound")
