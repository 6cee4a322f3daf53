"""The margins, delays and loads of an answer, each against a second run or a calculation."""

import numpy as np
import pytest

from harqdvp import plan

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
LINK = {"snr_db": 14, "n_rb": 8, "traffic_period_ms": 5.0}
PROMISE = {"deadline_ms": 10, "target": 1e-2, "side_answers": False, "max_packets": 1_000_000}
DDDSU = {"numerology": 1, "tdd": "DDDSU"}
SHARED = {"ues": 10, "carrier_rb": 24, "mcs": 6, "access": "request", "traffic_period_ms": 10.0}
CLEAN = "--channel awgn --snr 40 --n-rb 10 --cs-period none --target 1e-2 --max-packets 1e5"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "more_ms"),
    [
        (DDDSU, 0.01),
        (SHARED | {"deadline_ms": 20, "extra_delay_ms": 2}, 0.01),
        # A symbol adds less to the DVP than its interval is wide.
        (DDDSU | {"ue_capability": 1}, 0.25),
    ],
)
def test_the_delay_margin_can_be_spent_and_no_more(values, more_ms):
    asked = LINK | PROMISE | values
    spent = asked.get("extra_delay_ms", 0) + plan(**asked).delay_margin_ms
    assert spent > 4
    assert plan(**asked | {"extra_delay_ms": spent}).met
    assert plan(**asked | {"extra_delay_ms": spent + more_ms}).ci_low > 1e-2


def test_the_delay_margin_under_a_survival_time_is_that_of_the_run(counted):
    asked = LINK | PROMISE | {"survive": 1, "deadline_ms": 12, "target": 1e-3}
    within_ms = 12 - plan(**asked).delay_margin_ms
    delays_ms = counted(500_000, **LINK).delays_ms
    of_two_ms = np.minimum(delays_ms[1:], delays_ms[:-1])
    assert np.mean(of_two_ms > within_ms) < 1e-3 < np.mean(of_two_ms > within_ms - 1)


def test_the_snr_margin_can_be_spent_and_little_more(counted):
    spent = 14 - plan(**LINK, **PROMISE).snr_margin_db
    at, under = (counted(500_000, **LINK | {"snr_db": spent - db}).dvp(10) for db in (0, 1))
    assert at < 1e-2 < under


def test_the_mean_and_the_99th_percentile_are_those_of_a_plain_run(counted):
    found = plan(**LINK, **DDDSU, **PROMISE)
    delays_ms = counted(500_000, **LINK, **DDDSU).delays_ms
    assert found.mean_ms == pytest.approx(delays_ms[np.isfinite(delays_ms)].mean(), rel=0.01)
    assert found.p99_ms == np.quantile(delays_ms, 0.99, method="inverted_cdf")


@pytest.mark.parametrize(
    ("flags", "attempts"),
    [
        # The attempts end after 1.5, 4.5, 7.5 and 10.5 ms.
        ("--deadline 7.4", [2, 2]),
        ("--deadline 7.5", [3, 3]),
        ("--deadline 7.5 --extra-delay-ms 0.1", [2, 2]),
        ("--deadline 50 --attempts 5", [5, 5]),
        # The first ends after 0.75 to 2.75 ms, and each later one a period of 2.5 ms after it.
        ("--deadline 6 --numerology 1 --tdd DDDSU", [2, 3]),
        ("--deadline 2 --numerology 1 --tdd DDDSU --target 0.5", [0, 1]),
    ],
)
def test_the_attempts_that_fit_the_deadline(planned, flags, attempts):
    assert planned(f"{CLEAN} --arrival 0.01 {flags}")["attempts_in_time"] == attempts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "offered", "capacity"),
    [
        # 800 bits in each 4 ms, where each slot of 1 ms could carry them.
        ("--traffic-period-ms 4", 0.2, 0.8),
        # One slot in each 2.5 ms is for the uplink.
        ("--arrival 0.05 --numerology 1 --tdd DDDSU", 0.08, 0.32),
        # The carrier holds four allocations.
        ("--traffic-period-ms 4 --ues 6 --carrier-rb 40 --block-bytes 100", 1.2, 3.2),
    ],
)
def test_the_offered_load_and_the_capacity(planned, flags, offered, capacity):
    found = planned(f"{CLEAN} --deadline 10 {flags}")
    assert (found["offered_mbps"], found["capacity_mbps"]) == pytest.approx((offered, capacity))


@pytest.mark.slow
def test_the_capacity_is_where_the_overload_begins():
    link = PROMISE | {"snr_db": 8, "n_rb": 8, "mcs": 6, "block_bytes": 100, "target": 0.5}
    link |= {"deadline_ms": 100, "queue_size": 256, "channel_update_ms": 1, "max_packets": 100_000}
    most = plan(**link, arrival_prob=0.3).capacity_mbps / 0.8  # in packets a slot
    assert most < 0.92  # The retransmissions count.
    assert plan(**link, arrival_prob=0.95 * most).met
    assert plan(**link, arrival_prob=1.05 * most).floor == "overload"


@pytest.mark.slow
def test_the_text_has_them_all(said):
    text = said(f"{CLEAN} --traffic-period-ms 4 --deadline 7.5")
    for words in (
        "The target is still met with 6 ms more delay (--extra-delay-ms), or with",
        "3 of the 4 HARQ attempts fit the deadline.",
        "The mean delay is 1.5 ms, and 99% of the packets arrive within 1.5 ms.",
        "The offered load is 0.2 Mb/s, and this allocation can carry about 0.8 Mb/s",
    ):
        assert words in text
    assert "no margin in delay" in said(f"{CLEAN} --traffic-period-ms 4 --deadline 1.5")


def test_packets_in_time_do_not_contradict_the_attempts_that_fit(said):
    cell = "--numerology 1 --tdd DDDDDDSUUU --special-symbols 8:6:0 --k1 4 --k2 4 --gnb-lead 7"
    cell += " --access request --sr-period 40 --first-grant-bytes 512 --traffic-period-ms 20"
    text = said(f"{CLEAN} {cell} --deadline 10 --target 0.9")
    assert text.startswith("Use 10 resource blocks")
    assert "No HARQ attempt fits the deadline if the UE was idle" in text
