import pytest

from harqdvp import HarqDvpWarning, Notice
from harqdvp.tables.program.notices import ProgramNotices


def notes(*texts):
    return [Notice("assumed", text) for text in texts]


def test_a_warning_says_whose_numbers_it_gives():
    cautions = ProgramNotices()
    by_run = [
        (11, notes("1,200 are left out", "2 are cut")),
        (12, notes("7 are left out", "no PER")),
    ]
    cautions.add("n=1", notes("a round trip of 4 slots", "5 ms is inside a bin"), by_run)
    by_run = [(21, notes("2 are cut"))]
    cautions.add("n=2", notes("a round trip of 6 slots", "9 ms is inside a bin"), by_run)
    with pytest.warns(HarqDvpWarning) as caught:
        cautions.warn()
    assert {each.message.code for each in caught} == {"assumed"}
    assert {str(each.message).removeprefix("program: ") for each in caught} == {
        "at 1 of 2 points, in 2 of 3 runs, with differing numbers; "
        "in the run at n=1 with RngRun=11, 1,200 are left out",
        "at 2 of 2 points, 2 are cut (in each of 2 of 3 runs)",
        "at 1 of 2 points, no PER (in 1 of 3 runs)",
        "at 2 of 2 points, with differing numbers; at n=1, a round trip of 4 slots",
        "at 1 of 2 points, 5 ms is inside a bin",
        "at 1 of 2 points, 9 ms is inside a bin",
    }
