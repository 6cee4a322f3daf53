from dataclasses import replace

import pytest

from harqdvp import (
    Candidate,
    InputError,
    Link,
    dvp,
    fewest_blocks,
    highest_load,
    read_candidates,
    shortest_deadline,
)

LINK = Link((0.05, 0.1, 0.1, 0.1))


def test_the_highest_load_is_at_the_edge_of_the_target():
    load = highest_load(LINK, 5, 0.01).value
    at, above = (dvp(replace(LINK, arrival_prob=f), 5)[0] for f in (load, load * 1.001))
    assert at <= 0.01 < above


def test_the_shortest_deadline_is_the_first_that_meets_the_target():
    answer = shortest_deadline(LINK, 1e-3)
    assert dvp(LINK, answer.value)[0] <= 1e-3 < dvp(LINK, answer.value - 0.01)[0]


def test_the_fewest_blocks_need_no_order_and_no_monotony():
    rates = {9: 0.001, 3: 0.3, 5: 0.01, 7: 0.2}
    candidates = [Candidate(n_rb, Link((p, p))) for n_rb, p in rates.items()]
    assert fewest_blocks(candidates, 8, 1e-3).value == 5


@pytest.mark.parametrize(
    ("link", "deadline", "floor"),
    [
        (Link((1e-5, 0.1)), 2, "blocked slot"),
        (Link((0.1, 0.5)), 30, "discards"),
        (Link((0.1, 0.001), 0.05), 3, "retransmissions"),
        (Link((0.2, 0.01, 0.01), 0.82, None), 8, "queueing"),
        (Link((0.0,)), 1, "deadline"),
    ],
)
def test_names_what_sets_the_floor(link, deadline, floor):
    answer = fewest_blocks([Candidate(1, link)], deadline, 1e-6)
    assert (answer.met, answer.floor) == (False, floor)
    assert floor in answer.explanation


def test_no_deadline_undoes_a_discard():
    answer = shortest_deadline(Link((0.1, 0.1)), 1e-3)
    assert (answer.floor, answer.dvp) == ("discards", pytest.approx(0.01))


def test_candidates_from_a_table(tmp_path):
    table = tmp_path / "per.csv"
    table.write_text("snr_db,mcs,p1,p2\n10,5,0.1,0.2\n10,0,0.01,0.2\n20,5,0.001,0.3\n")
    with pytest.raises(InputError, match=r"snr_db \(10, 20\)"):
        read_candidates(table)
    small, large = read_candidates(table, snr_db=10, arrival_prob=0.2, cs_period=None)
    assert (small.n_rb, large.n_rb) == (9, 28)
    assert small.link == Link((0.1, 0.2), 0.2, None)
