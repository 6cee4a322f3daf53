import io
from types import SimpleNamespace

import pytest

from harqdvp.pipeline.job_log import logging_to, read_log, showing_compilation
from harqdvp.pipeline.progress.display import Display
from harqdvp.pipeline.progress.handler import COMPILING, ProgressHandler, _Job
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


def test_a_program_gets_no_time_left_until_some_of_it_is_done():
    work = Work(Outlook({"simulate_program": 1000}, "simulate_program"), {"my_simulate_program": 1})
    assert work.estimate([("my_simulate_program", 0)], elapsed=30) == (0, None)
    assert work.estimate([("my_simulate_program", 0.5)], 30)[1] == pytest.approx(35, rel=0.05)


def test_while_a_job_compiles_the_display_says_so_and_gives_no_time_left(
    tmp_path, capsys, monkeypatch
):
    import numba

    monkeypatch.setattr("os.environ", {})  # The handler leaves a mark there.
    asked = dict.fromkeys(("stdout", "dryrun", "verbose", "printshellcmds", "debug_dag", "quiet"))
    handler, log = ProgressHandler(SimpleNamespace(**asked), None), tmp_path / "log"
    handler._running[1] = _Job("tables", "Running the models", [log])
    work, texts = Work(Outlook(), {"tables": 1}), []
    handler._display.show = lambda share, left, text: texts.append((left is None, text))

    @numba.extending.overload(look := lambda: None)
    def _look_while_compiling():
        handler._show(work)
        return lambda: None

    with logging_to(log), showing_compilation():
        numba.njit(lambda: look())()
    handler._show(work)
    assert (texts[0], texts[-1]) == ((True, COMPILING), (False, "Running the models"))
    assert read_log(log).messages == capsys.readouterr().err == ""
