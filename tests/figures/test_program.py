import numpy as np
import pytest
from matplotlib.figure import Figure

from campaigns import campaign_in, make
from harqdvp.experiment.program import ProgramFigure
from harqdvp.pipeline.jobs import program as jobs
from harqdvp.tables.settings import TableSettings

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")]
KINDS = ("dvp", "ccdf", "per", "accuracy", "delay")


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """Each kind's figure, for a program with these keys."""
    figures, save = {}, Figure.savefig

    def keep(figure, path, **options):
        if path.suffix == ".png":
            figures[KINDS[len(figures)]] = figure
        save(figure, path, **options)

    def draw(**keys):
        make(campaign := campaign_in(tmp_path, runs=2, **keys))
        entries = [ProgramFigure(name=kind, kind=kind) for kind in KINDS]
        folder, settings = tmp_path / "program", TableSettings([3.0], ["exact"], 1000, 1)
        jobs.tables(folder, settings, entries[1:2], campaign, {"program": "sim"})
        monkeypatch.setattr(Figure, "savefig", keep)
        jobs.figures(folder, campaign.program, entries, [3.0], ["exact"])
        return figures

    return draw


def test_text_keeps_its_order_and_stays_text(drawn):
    texts = ["b $\\oops$", "a", "<c>"]
    figures = drawn(grid={"x": texts, "ueNum": [1, 8]})
    axes = figures["delay"].axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == texts
    legend = [text.get_text() for text in figures["dvp"].legends[0].get_texts()]
    assert legend == ["Measured", "Exact", "ueNum = 1", "ueNum = 8"]
    one_ue, _, eight_ues = (line.get_ydata() for line in axes.lines[:3])
    assert len(one_ue) == 3
    assert (one_ue < eight_ues).all()


def test_a_program_with_no_arguments_and_only_delays_gets_every_kind(drawn, tmp_path):
    script = tmp_path / "script"
    script.write_text(
        "#!/bin/sh\nprintf 'delay_ms\\n1\\n2\\n%s\\n' $((${1##*=} % 50 + 4)) >d.csv\n"
    )
    script.chmod(0o755)
    figures = drawn(path=str(script))
    assert figures["dvp"].axes[0].lines[0].get_ydata() == pytest.approx([1 / 3])
    assert figures["per"].axes[0].texts[0].get_text().startswith("No data")


def test_a_figure_says_that_failed_runs_are_left_out(drawn):
    figures = drawn(
        args={"fault": "abort", "writes": "list"}, grid={"ueNum": [1, 2]}, skip_failed=True
    )
    assert all("without 2 failed runs" in each.get_suptitle() for each in figures.values())


def test_no_line_crosses_a_point_at_which_all_runs_failed(drawn):
    grid = {"ueNum": [1, 2, 3], "fault": ["abort", "none"]}
    figures = drawn(args={"per": 0.4}, grid=grid, skip_failed=True, models="never")
    for kind in ("dvp", "per", "delay"):
        broken, _, whole = figures[kind].axes[0].lines[:3]
        assert list(broken.get_xdata()) == list(whole.get_xdata()) == [1, 2, 3]
        assert np.isnan(broken.get_ydata()).tolist() == [False, True, False]
        assert not np.isnan(whole.get_ydata()).any()
