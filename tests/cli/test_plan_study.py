"""`plan --study` writes the very question that it answered, and the pipeline counts it."""

import json
import os
import subprocess
import sys

import pandas as pd
import pytest

from gnb_files import SRSRAN
from harqdvp.experiment.estimates import estimate_rows
from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.load import load_experiment
from harqdvp.pipeline.plan import Plan
from harqdvp.pipeline.preflight import choose_simulators
from harqdvp.rare_events.estimator import Estimator
from harqdvp.system.point import STANDING_GRANT, Point

PAPER = "--snr 20 --deadline 10 --target 4e-3"
LOOSE = "--deadline 12 --target 0.03"
TDD = "--numerology 1 --tdd DDDSU --k1 2 --k2 2"
CELL = f"{TDD} --cs-period none --carrier-rb 12 --n-rb 4 --traffic-period-ms 10"
# The flags, the number of points, and 5G-LENA's scenario or the key that leaves it out.
QUESTIONS = [
    (PAPER, 3, STANDING_GRANT),
    (f"{LOOSE} --n-rb 5 --mcs-rule paper --channel-update 4 --decode 1.5", 3, STANDING_GRANT),
    (f"{LOOSE} --snr 15 --n-rb 9 {TDD} --direction dl --combining chase", 1, STANDING_GRANT),
    (f"{LOOSE} --snr 15 --n-rb 9 --access request-report --arrival 0.05", 1, "dynamic-grant"),
    (f"{LOOSE} --snr 15 {CELL} --ues most", 3, "devices"),
    (f"{LOOSE} --distance 140 --channel inf-nlos --factory dl --tx-power 5", 3, STANDING_GRANT),
    (f"{LOOSE} --distance most --n-rb 6 --channel inh-nlos --attempts 2", 1, "its attempts"),
    (f"{LOOSE} --snr 8 --ue-capability 2 --traffic-period-ms 4", 3, "its ue_capability"),
    (f"{LOOSE} --snr 8 --block-bytes 50 --carrier-rb 3", 2, "its block_bytes"),
    (f"{LOOSE} --snr 15 --n-rb 9 --gnb GNB --arrival 0.02", 1, "its ue_capability"),
    ("--deadline 2 --target 1e-3 --snr 0 --n-rb 9 --slot 0.5 --feedback 1", 1, STANDING_GRANT),
]


@pytest.fixture
def estimated(monkeypatch):
    """Each (point, deadline, DVP) that the planner works out."""
    seen = set()

    def recording(estimate):
        def recorded(estimator, question, *arguments, **named):
            found = estimate(estimator, question, *arguments, **named)
            seen.add((question.point, question.deadline_ms, float(f"{found.dvp:.4g}")))
            return found

        return recorded

    monkeypatch.setattr(Estimator, "estimate", recording(Estimator.estimate))
    return seen


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "count", "on_lena"), QUESTIONS)
def test_each_estimate_is_of_the_point_that_is_counted(
    cli, tmp_path, estimated, flags, count, on_lena
):
    (gnb := tmp_path / "gnb.yml").write_text(SRSRAN)
    words = [gnb if word == "GNB" else word for word in flags.split()]
    code, out, err = cli("plan", *words, "--format", "json", "--study", tmp_path / "study")
    assert code in (0, 1), err
    answer = json.loads(out)
    assert code == (not answer["met"]) and "snakemake --cores 8" in err

    experiment = load_experiment({"experiment": str(tmp_path / "study/config/plan.yaml")})
    points = grid_points(experiment.grid)
    rows = estimate_rows(experiment.estimates, points)
    assert len(points) == len(rows) == count
    assert (rows[0]["dvp"], experiment.target) == (float(f"{answer['dvp']:.4g}"), answer["target"])
    for row in rows:
        point = Point.from_row(row | {"scenario": STANDING_GRANT})
        assert (point, row["deadline_ms"], row["dvp"]) in estimated

    simulators, notes = choose_simulators(Plan(experiment, "an/installation"))
    if on_lena.startswith("its "):
        assert simulators == ["builtin"] and f"because of {on_lena}" in notes[0]
    else:
        assert (simulators, {p.scenario for p in points}) == (["builtin", "lena"], {on_lena})
    assert experiment.lena_packets <= experiment.packets >= 100 / answer["target"]


@pytest.fixture
def refused(cli, monkeypatch):
    monkeypatch.setattr("harqdvp.planning.plan.plan", lambda **_: pytest.fail("it planned"))

    def run(folder, flags=""):
        code, out, err = cli("plan", *PAPER.split(), *flags.split(), "--study", folder)
        assert (code, out) == (2, "")
        return err

    return run


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--survive 1 --traffic-period-ms 5", "--survive"),
        ("--feedback 4", "(--feedback) makes it 6"),
        ("--cs-period 7", "(--cs-period) must be one of 2, 4"),
        ("--queue 300", "(--queue) must be from 1 to 256"),
        ("--decode 3", "(--decode) must be from 0 to 2"),
        ("--packet-bytes 4", "(--packet-bytes) must be from 10"),
    ],
)
def test_what_no_grid_can_state_is_refused_before_the_planning(refused, tmp_path, flags, named):
    assert named in refused(tmp_path / "study", flags)
    assert not any(tmp_path.iterdir())


def test_a_folder_that_is_taken_is_refused_before_the_planning(refused, tmp_path):
    (own := tmp_path / "Snakefile").write_text("mine")
    assert "Snakefile is already there" in refused(tmp_path)
    assert "Snakefile is no folder" in refused(own / "study")
    assert list(tmp_path.iterdir()) == [own] and own.read_text() == "mine"


def counted(folder, *settings):
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "--cores", "2", *settings],
        cwd=folder,
        env={key: value for key, value in os.environ.items() if key != "NS3_DIR"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return pd.read_csv(folder / "results/plan/estimates.csv")


@pytest.mark.slow
def test_snakemake_alone_confirms_the_answer(cli, tmp_path):
    assert cli("plan", *PAPER.split(), "--study", tmp_path)[0] == 0
    table = counted(tmp_path).set_index("n_rb")
    assert table["verdict"].to_dict() == {2: "missed", 3: "met", 4: "met"}
    assert table["dvp"].tolist() == pytest.approx(table["estimate"].tolist(), rel=0.3)
    figures = tmp_path / "results/plan/builtin/figures"
    assert {path.name for path in figures.glob("*.png")} == {"dvp.png", "ccdf.png"}


def test_a_5g_lena_that_is_named_counts_too(ns3, cli, tmp_path):
    assert cli("plan", *PAPER.split(), "--n-rb", 3, "--study", tmp_path)[0] == 0
    table = counted(tmp_path, "--config", f"ns3={ns3}", "lena_packets=3000")
    assert table.set_index("simulator")["packets"].to_dict() == {"builtin": 10**6, "lena": 3000}
    assert (tmp_path / "results/plan/lena/figures/ccdf.png").exists()


def test_a_closed_pipe_does_not_lose_the_study(cli, tmp_path, monkeypatch):
    def closed(*_):
        raise BrokenPipeError

    monkeypatch.setattr(sys.modules["harqdvp.cli.plan.command"], "print_json", closed)
    cli("plan", "--snr", 20, *LOOSE.split(), "--format", "json", "--study", tmp_path / "check")
    assert (tmp_path / "check/Snakefile").is_file()
