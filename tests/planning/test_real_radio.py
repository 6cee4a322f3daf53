"""plan with antennas, a speed and a link budget."""

import pytest

from harqdvp import HarqDvpWarning, plan

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
CELL = {"numerology": 1, "tdd": "DDDSU", "k2": 2, "traffic_period_ms": 10.0, "channel": "inh-nlos"}
PROMISE = {"deadline_ms": 9, "target": 1e-3, "packet_bytes": 32, "side_answers": False, **CELL}
PROMISE["max_packets"] = 2_000_000
QUICK = {"deadline_ms": 10, "side_answers": False, "max_packets": 100_000}


@pytest.mark.slow
def test_a_factory_gets_its_answer_with_all_that_it_rests_on(cli):
    flags = "--distance 60 --channel inf-nlos --rx-antennas 4 --speed 3 --numerology 1 --tdd DDDSU"
    code, out, _ = cli("plan", *flags.split(), "--k2", 2, "--5qi", 82, "--max-packets", 10**6)
    text = " ".join(out.split())
    assert code == 0
    assert text.startswith("Use 3 resource blocks")
    for words in (
        "4 receive antennas",
        "3 km/h",
        "a third of the speed",
        "antenna correlation of 0.7",
    ):
        assert words in text
    for words in ("23 dBm", "InF-SH", "95% of the"):
        assert words in text


@pytest.mark.slow
def test_the_range_is_where_the_promise_just_holds(counted):
    found = plan(distance_m="most", rx_antennas=2, **PROMISE)
    radio = {"snr_db": found.snr_db, "n_rb": found.n_rb, "rx_antennas": 2, "packet_bytes": 32}
    assert found.met
    assert counted(1_000_000, **radio, **CELL).dvp(9) == pytest.approx(8e-4, rel=0.35)
    assert not plan(distance_m=1.08 * found.distance_m, rx_antennas=2, **PROMISE).met


def test_a_range_past_the_formula_is_not_extrapolated():
    with pytest.warns(HarqDvpWarning, match="known only up to 150 m"):
        found = plan(distance_m="most", n_rb=4, **PROMISE | {"channel": "inh-los"})
    assert (found.met, found.distance_m) == (True, 150)


@pytest.mark.slow
def test_under_a_power_limit_more_resource_blocks_stop_helping():
    found = plan(distance_m=140, **PROMISE)
    assert not found.met
    assert found.best.n_rb < found.curve[-1].n_rb < 100
    assert found.curve[-1].ci_low > found.ci_high


def test_more_antennas_are_among_the_changes_that_help():
    found = plan(snr_db=14, n_rb=2, **PROMISE | {"deadline_ms": 30, "target": 1e-5})
    assert found.best_change.values == {"rx_antennas": 2}
    assert "has the power" in found.assumptions[0]


@pytest.mark.slow
def test_correlated_antennas_and_a_lower_speed_cost_reliability():
    found = plan(
        snr_db=5,
        n_rb=6,
        rx_antennas=2,
        speed_kmh=30,
        **PROMISE | {"target": 0.05, "side_answers": True},
    )
    assert found.correlated.dvp > 1.5 * found.dvp
    assert found.other_fades[1].dvp > found.dvp
    assert (found.fade_ms, found.speed_kmh) == (None, 30)


def test_a_numerology_that_the_default_carrier_lacks_still_gets_its_answer():
    with pytest.warns(HarqDvpWarning, match="numerologies 0, 1, 2, and not 3"):
        assert plan(snr_db=20, n_rb=9, **QUICK, target=0.1, numerology=3).met


@pytest.mark.slow
def test_advice_on_the_range_names_the_range_that_it_gives():
    asked = {
        "distance_m": "most",
        "n_rb": 10,
        "deadline_ms": 2,
        "target": 1e-3,
        "side_answers": False,
    }
    change = plan(**asked).best_change
    assert change.values == {"cs_period": None, "distance_m": 150}
    assert plan(**asked | change.values).dvp == change.dvp


def test_a_link_that_is_out_of_range_says_so(cli):
    flags = "--distance 150 --channel inh-nlos --tx-power 1mW --n-rb 10 --deadline 10 --target 1e-3"
    _, out, err = cli("plan", *flags.split())
    assert "and -21." in out
    assert "nearly every first attempt fails" in err


def test_no_violation_seen_is_an_upper_limit_and_not_a_zero(cli):
    flags = "--snr 20 --n-rb 10 --channel awgn --deadline 10 --target 1e-3 --cs-period none"
    assert "a probability of under" in " ".join(cli("plan", *flags.split())[1].split())


@pytest.mark.slow
def test_at_rest_a_weak_drop_lasts_until_it_has_filled_a_long_queue():
    link = {"snr_db": 10, "n_rb": 10, "speed_kmh": 0, "arrival_prob": 0.6, "queue_size": 256}
    found = [plan(**link, deadline_ms=300, target=1e-2, seed=seed) for seed in (2, 5)]
    # Plain runs that stay 10 s in each drop count 0.03 to 0.05, and with 0.5 s only 0.005.
    assert [each.met for each in found] == [False, False]
    assert all(0.015 < each.dvp < 0.07 for each in found)


@pytest.mark.slow
def test_a_change_that_only_a_short_count_favours_does_not_hide_those_that_help():
    link = {"snr_db": 10, "n_rb": 10, "speed_kmh": 0, "arrival_prob": 0.6, "queue_size": 256}
    found = plan(**link, deadline_ms=300, target=1e-2, seed=2, max_packets=1_000_000)
    assert found.best_change.met
    assert not any("queue_size" in change.values for change in found.changes)


def test_a_radio_that_no_recording_has_gets_a_warning():
    radio = {"channel": "tdl-c300", "rx_antennas": 2, "antenna_correlation": 0.9}
    with pytest.warns(HarqDvpWarning, match="the channel tdl-c300, correlated antennas"):
        plan(snr_db=10, n_rb=10, **QUICK, target=0.01, **radio)


def test_uncorrelated_antennas_in_line_of_sight_get_a_warning():
    with pytest.warns(HarqDvpWarning, match="fewer rare violations than 5G-LENA's"):
        plan(snr_db=10, n_rb=10, **QUICK, target=0.01, rx_antennas=2)
