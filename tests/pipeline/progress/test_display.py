import io

import pytest

from harqdvp.pipeline.progress.display import Display
from harqdvp.pipeline.progress.outlook import Outlook, Work


def test_the_time_left_goes_by_cost_and_not_by_the_number_of_jobs():
    work = Work(Outlook({"simulate": 10, "tables": 900}), {"my_simulate_x": 10, "my_tables": 1})
    for _ in range(10):
        work.finish("my_simulate_x")
    assert work.estimate([], elapsed=100) == pytest.approx((0.1, 900))
    assert work.estimate([("my_tables", 0.5)], elapsed=550) == pytest.approx((0.55, 450))
    work.replan(111)
    assert work.estimate([], elapsed=100) == pytest.approx((0.05, 1900))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_terminal_gets_one_bar_and_a_file_plain_lines(is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    display = Display(stream)
    for share in (0.25, 0.26, 0.27):
        display.show(share, 200, "Drawing")
        display.say("warning: once")
    text = stream.getvalue()
    assert (text.count("warning: once"), "\r" in text) == (1, is_terminal)
    assert "about 3 min left: Drawing" in text
    assert text.count("\n") == 2 - is_terminal


def test_no_time_left_is_given_where_none_is_known():
    stream = io.StringIO()
    Display(stream).show(0.25, None, "Compiling")
    assert stream.getvalue() == " 25%, Compiling\n"
