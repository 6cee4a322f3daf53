import json

import pytest

from harqdvp import HarqDvpWarning, InputError, plan

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
PROMISE = {"deadline_ms": 10, "target": 1e-4, "side_answers": False}


@pytest.fixture(scope="module")
def answer():
    return plan(snr_db=20, **PROMISE | {"side_answers": None})


@pytest.mark.slow
def test_it_takes_the_fewest_blocks_that_meet_the_target(answer, counted):
    sizes = [each.n_rb for each in answer.curve]
    smaller, chosen = (
        counted(4_000_000, snr_db=20, n_rb=n_rb).dvp(10)
        for n_rb in (sizes[sizes.index(answer.n_rb) - 1], answer.n_rb)
    )
    assert len(sizes) == 13
    assert smaller > 1e-4 > chosen
    assert sum(answer.causes.values()) == pytest.approx(answer.dvp)


@pytest.mark.slow
def test_the_margin_leads_to_the_lowest_snr(answer):
    lowest = plan(n_rb=answer.n_rb, **PROMISE)
    assert lowest.snr_db == pytest.approx(20 - answer.snr_margin_db, abs=0.6)
    assert lowest.dvp <= 1e-4
    assert not plan(n_rb=answer.n_rb, snr_db=lowest.snr_db - 1, **PROMISE).met


@pytest.mark.slow
def test_longer_fades_need_more(answer):
    shorter, longer = answer.other_fades
    assert shorter.dvp < answer.dvp < longer.dvp
    assert shorter.n_rb < answer.n_rb <= longer.n_rb


@pytest.mark.slow
def test_a_5qi_fills_in_the_promise():
    answer = plan(five_qi=85, snr_db=25, n_rb=20)
    assert (answer.deadline_ms, answer.target, answer.packet_bytes) == (3, 1e-5, 255)


@pytest.mark.slow
def test_a_floor_is_named_with_the_change_that_helps(cli):
    asks = ("--numerology", 1, "--tdd", "DDDDDDSUUU", "--k2", 4, "--cs-period", "none")
    asks += (
        "--access",
        "request-report",
        "--sr-period",
        40,
        "--traffic-period-ms",
        20,
        "--n-rb",
        14,
    )
    promise = ("plan", "--snr", 25, "--deadline", 20, "--target", 1e-3, *asks, "--format", "json")
    code, out, _ = cli(*promise)
    found = json.loads(out)
    assert (code, found["n_rb"], found["floor"]) == (1, None, "wait for a grant")
    assert found["best_change"]["values"] == {"access": "standing"}
    code, out, _ = cli(*promise, "--access", "standing")
    assert code == 0
    assert json.loads(out)["dvp"] == pytest.approx(found["best_change"]["dvp"], rel=0.3)


def test_packets_fail_together_far_more_often_than_their_dvp_says(counted):
    answer = plan(snr_db=20, n_rb=8, deadline_ms=5, target=1e-3, traffic_period_ms=4, survive=1)
    assert answer.packet_dvp > answer.dvp > 50 * answer.independent_dvp
    single = counted(1_000_000, snr_db=20, n_rb=8, traffic_period_ms=4.0).dvp(5)
    assert answer.independent_dvp == pytest.approx(single**2, rel=0.5)


def test_it_never_extrapolates_in_silence():
    with pytest.warns(HarqDvpWarning, match="not validated for snr_db outside 3.5 to 35"):
        plan(snr_db=40, n_rb=3, **PROMISE)
    with pytest.warns(HarqDvpWarning, match="not validated for rx_antennas outside 1 to 4"):
        plan(snr_db=0, n_rb=10, rx_antennas=8, **PROMISE)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"n_rb": 1}, "no MCS fits"),
        ({"deadline_ms": 1}, "under one transmission, which takes 1.5 ms"),
        ({"target": 1e-12}, "below what harqdvp can resolve"),
        ({"target": 0}, "the target"),
        ({"target": None}, "a deadline and a target"),
        ({"snr_db": None}, "give an SNR"),
        ({"survive": 1}, "periodic traffic"),
        ({"channel": "uma"}, "inh-los"),
        ({"ttd": "DDDSU"}, "unknown key 'ttd'"),
    ],
)
def test_bad_input_is_named(values, message):
    with pytest.raises(InputError, match=message):
        plan(**{"snr_db": 20} | PROMISE | values)
