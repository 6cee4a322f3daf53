import copy
import json
import pickle
from dataclasses import asdict, replace

import pytest

import harqdvp
from harqdvp import Candidate, Channel, InputError, Link
from harqdvp.system.frame.ue_timing import timing_caveats
from harqdvp.system.parameters.parts import DECLARED

PER = (0.1, 0.01)
LINK = Link(PER)


@pytest.mark.parametrize(
    "link", [LINK, Link(PER, numerology=1, traffic_period_ms=5), Link(PER, 0.1, slot_ms=0.1)]
)
def test_a_link_can_be_rebuilt_from_what_it_shows(link):
    assert eval(repr(link)) == Link(**json.loads(json.dumps(asdict(link)))) == link
    assert pickle.loads(pickle.dumps(link)) == copy.deepcopy(link) == link


def test_a_copy_works_out_anew_what_only_followed():
    link = pickle.loads(pickle.dumps(Link(PER, numerology=1, traffic_period_ms=5)))
    assert replace(link, traffic_period_ms=10).arrival_prob == 1 / 20
    assert replace(link, numerology=0) == Link(PER, traffic_period_ms=5)
    assert replace(link, traffic_period_ms=None).arrival_prob == 1 / 3
    assert replace(link, traffic_period_ms=None, arrival_prob=0.1).arrival_prob == 0.1
    with pytest.raises(InputError, match="two kinds of traffic"):
        replace(Link(PER, 0.1), traffic_period_ms=5)


def test_no_two_parameters_share_a_column():
    columns = [each.column for each in DECLARED.values() if each.column is not None]
    assert len(set(columns)) == len(columns)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, None),
        ({"numerology": 1, "tdd": "DDDDDDSUUU", "k1": 4, "direction": "dl"}, None),
        ({"numerology": 3, "k2": 3, "feedback_slots": 1.5}, None),
        ({"numerology": 3, "k2": 2, "feedback_slots": 5}, "K2 is 2 slots, and a UE needs 3"),
        ({"slot_ms": 0.125, "direction": "dl", "k1": 1, "feedback_slots": 5}, "K1 is 1"),
        ({"numerology": 2}, "the round trip can be 2 slots, and a UE and a gNB need 3"),
        ({"feedback_slots": 14.5, "cs_period": None}, None),
        ({"feedback_slots": 15.5, "cs_period": None}, "17 HARQ processes"),
        ({"feedback_slots": 15.5, "traffic_period_ms": 10}, None),
    ],
)
def test_a_timing_that_no_ue_has_is_named(values, message):
    caveats = timing_caveats(Link(PER, **values))
    assert [message in caveat.text for caveat in caveats] == ([True] if message else [])


def test_dir_lists_the_api():
    assert set(dir(harqdvp)) == {*harqdvp.__all__, "__version__"}


CALLS = {
    Link: {
        "per": PER,
        **{name: getattr(LINK, name) for name in asdict(LINK) if name != "persistent"},
    },
    Channel: {"shares": [1], "per": [PER], "block_slots": 3},
    harqdvp.dvp: {"link": LINK, "deadlines_ms": 5, "method": "queue-sim", "packets": 10, "seed": 1},
    harqdvp.delay_distribution: {"link": LINK, "channel": None, "horizon_ms": 5},
    harqdvp.fewest_blocks: {"candidates": [Candidate(1, LINK)], "deadline_ms": 5, "target": 0.1},
    harqdvp.highest_load: {"link": LINK, "deadline_ms": 5, "target": 0.1, "channel": None},
    harqdvp.shortest_deadline: {"link": LINK, "target": 0.1, "channel": None},
    harqdvp.read_candidates: {"source": "absent.csv"},
    harqdvp.plan: {
        "snr_db": 20,
        "deadline_ms": 10,
        "target": 0.1,
        **dict.fromkeys(["packet_bytes", "five_qi", "service", "n_rb", "cell_preset", "progress"]),
        **{"survive": 0, "seed": 1, "channel": "inh-los", "mcs_rule": "paper", "slot_ms": 1},
        **{"decode_slots": 1, "direction": "ul", "traffic_period_ms": 5, "combining": "ir"},
    },
}


@pytest.mark.parametrize("bad", ["no such", [["x"]], float("nan"), {"a": 1}, True])
@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__name__)
def test_every_bad_argument_raises_an_input_error(function, bad):
    for name in CALLS[function]:
        with pytest.raises(InputError):
            function(**CALLS[function] | {name: bad})
            pytest.fail(f"{name} took {bad!r}")


def test_an_unknown_field_is_an_input_error_too():
    with pytest.raises(InputError, match="unknown key 'ttd'") as raised:
        Link(PER, ttd="DDDSU")
    assert isinstance(raised.value, TypeError)


@pytest.mark.parametrize("ues", [1, 2])
@pytest.mark.parametrize("n_rb", [8, 9, 10])
def test_a_carrier_holds_as_many_allocations_for_one_ue_as_for_several(n_rb, ues):
    assert Link([0.1], n_rb=n_rb, carrier_rb=35, ues=ues).places == 35 // n_rb


def test_the_default_allocation_of_one_ue_fits_any_carrier():
    assert Link([0.1], carrier_rb=4).places == 1
