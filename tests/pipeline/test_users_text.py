"""Names, titles and file names are taken as typed, and a gNB's file is named in the results."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from browser import browser
from harqdvp import InputError, Link
from harqdvp.experiment.grid import external_point, grid_points, single_values
from harqdvp.experiment.load import load_experiment, validate, with_names_as_typed
from harqdvp.experiment.named_cells import named_cells
from harqdvp.experiment.panels import panels
from harqdvp.figures.draw import _fixed_values
from harqdvp.figures.labels import values_label
from harqdvp.pipeline.job_arguments import as_json
from harqdvp.tables.export import write_csv
from study import Study

GNB = Path(__file__).parents[2] / "config/ping/gnb.yml"
MARKUP = "x </script><b>BOLD</b> <!--<script>"
STUDY = f"""
per_table: "rates{{a}}<b>.csv"
methods: [exact]
deadlines_ms: [5]
figures: [{{name: only, title: "{MARKUP}", x_label: "{MARKUP}"}}]
testbed: [{{path: "lab{{a}}.csv", label: "{MARKUP}"}}, "lab<b>.csv"]
"""
pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("text") / "study", STUDY)
    (study.folder / "rates{a}<b>.csv").write_text("arrival_prob,p1,p2\n0.9,0.5,0.5\n")
    for name in ("lab{a}.csv", "lab<b>.csv"):
        (study.folder / name).write_text("delay_ms\n2\n7\n")
    study.output = study.run("name=1.10")
    study.run("name=1.10", flags=["--report", "report.html"])
    return study


@pytest.mark.slow
def test_odd_names_and_files(study):
    table = pd.read_csv(study.folder / "results/1.10/testbed/dvp.csv")
    assert table[["label", "dvp"]].to_numpy().tolist() == [[MARKUP, 0.5], ["Testbed", 0.5]]
    assert "at snr_db" in study.output  # the overload's point
    assert "<b>BOLD" not in (study.folder / "report.html").read_text()
    (study.folder / "lab<b>.csv").write_text("delay_ms\n2\n")
    assert set(study.planned("name=1.10")) == {"testbed", "figures_table", "all"}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs the browser chromium")
def test_the_report_in_a_browser(study, tmp_path):
    with browser(tmp_path) as tab:
        tab.open(study.folder / "report.html", 1280)
        page = tab.value("document.documentElement.outerHTML")
    assert "<b>BOLD" not in page
    # The page's last script hides this.
    assert "display: none" in page.partition('id="loading-screen"')[2].partition(">")[0]


def test_names_that_look_like_numbers(tmp_path):
    typed = with_names_as_typed(
        {"experiment": 202501, "seed": 2}, [], ["experiment=2025_01", "seed=2"]
    )
    assert typed == {"experiment": "2025_01", "seed": 2}
    (file := tmp_path / "a.yaml").write_text(
        "name: 1.10\ngrid: {n_rb: 9}\nfigures: [{name: 010}]\n"
    )
    config = {"name": 1.1, "grid": {"n_rb": 9}, "figures": [{"name": 8}]}
    experiment = load_experiment(with_names_as_typed(config, [file], []), [file])
    assert (experiment.name, experiment.figures[0].name) == ("1.10", "010")


def test_a_link_and_a_testbed_take_a_gnb():
    link = Link([0.1], gnb=GNB, sr_period=10, traffic_period_ms=100)
    assert (link.numerology, link.access, link.sr_period) == (1, "request", 10)
    source = {"path": "a.csv", "gnb": str(GNB), "point": {"sr_period": 10}}
    experiment = validate({"name": "a", "testbed": source, "traces": source}, "")
    for [entry] in (experiment.testbed, experiment.traces):
        point = type(entry).model_validate(json.loads(as_json(of=entry))["of"]).point.given()
        assert (point["tdd"], point["k2"], point["sr_period"]) == ([link.tdd], [link.k2], [10])
        assert external_point(single_values(entry.point)).tdd == link.tdd


def test_a_figure_compares_and_names_the_cells():
    grid = {
        "gnb": str(GNB),
        "cell_preset": "oai",
        "n_rb": [9, 12],
        "traffic_period_ms": 20,
        "k1": 6,
    }
    figures = [{"name": "both", "compare": "gnb"}, {"name": "usual"}]
    asked = validate({"name": "a", "grid": grid, "figures": figures}, "")
    points, cells = grid_points(asked.grid), named_cells(asked.grid)
    found = panels(asked.figures, [5], ["exact"], points, cells)
    assert [(panel.x, panel.series) for panel in found] == [("n_rb", ["gnb"])] * 2
    [alone] = panels(asked.figures[1:], [5], ["exact"], points[2:], cells)
    assert list(_fixed_values(alone)) == ["gnb", "deadline_ms", "snr_db", "k1", "traffic_period_ms"]
    assert values_label({"gnb": "oai", "packet_bytes": 1}) == "oai, 1 byte"
    with pytest.raises(InputError, match="points with no gnb"):
        panels(asked.figures, [5], ["exact"], points)


def test_a_table_names_no_standing_grant_beside_another_access(tmp_path):
    rows = pd.DataFrame({"scenario": "standing-grant", "access": ["standing", "request"]})
    write_csv(tmp_path / "a.csv", rows)
    lines = (tmp_path / "a.csv").read_text().splitlines()
    assert lines[1:] == ["standing-grant,standing", ",request"]
