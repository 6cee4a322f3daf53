"""Run by `make test-install`: the package outside any checkout, in a new environment."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
PAPER_PANELS = {"validation-arrival", "validation-snr"} | {
    f"{kind}-{deadline}ms" for kind in ("arrival", "snr", "csp") for deadline in (2, 3, 5, 8, 10)
}


def study_from(requirement, folder, *settings):
    environment = {k: v for k, v in os.environ.items() if k not in ("NS3_DIR", "PYTHONPATH")}

    def run(*command, cwd=folder):
        subprocess.run(command, cwd=cwd, env=environment, check=True)

    tools = folder / "env/bin"
    run(sys.executable, "-m", "venv", "env")
    run(tools / "pip", "install", "--quiet", "-c", ROOT / "envs/requirements.txt", requirement)
    run(tools / "harqdvp", "init", "study")
    run(tools / "snakemake", "--cores", "2", *settings, cwd=folder / "study")
    run(tools / "snakemake", "--report", "report.html", *settings, cwd=folder / "study")
    assert (folder / "study/report.html").stat().st_size > 100_000
    assert list(folder.glob("env/lib/*/site-packages/harqdvp/bundled/ns3-scenarios/common/cell.cc"))
    return folder / "study/results"


def test_a_wheel_draws_the_paper(tmp_path):
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", tmp_path, ROOT]
    subprocess.run(build, check=True)
    [wheel] = tmp_path.glob("*.whl")
    results = study_from(wheel, tmp_path) / "paper"
    for simulator in ("recorded", "builtin"):
        for suffix in ("pdf", "png"):
            drawn = {path.stem for path in (results / simulator / "figures").glob(f"*.{suffix}")}
            assert drawn > PAPER_PANELS
        assert (
            list(pd.read_parquet(results / simulator / "points.parquet")["packets"]) == [10**6] * 52
        )
    burst = pd.read_csv(results / "recorded/accuracy.csv").set_index("method").loc["burst"]
    assert burst["close"] >= 0.9 * burst["cells"]
    agreement = pd.read_csv(results / "builtin/agreement.csv")
    assert agreement["close"].sum() >= 0.9 * agreement["cells"].sum()


def test_a_git_url_draws_figures(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    results = study_from(f"git+{ROOT.as_uri()}", tmp_path, "--config", "experiment=downlink")
    assert (results / "downlink/recorded/figures/downlink-5ms.pdf").stat().st_size > 5000
    looser = (results.parent / "hall.yaml").read_text().replace("1e-5", "1e-2")
    (tmp_path / "hall.yaml").write_text(looser.replace("5qi: 82", "5qi: 82, target: 1e-2"))
    planning = [tmp_path / "env/bin/harqdvp", "plan", "hall.yaml", "--report", "hall.html"]
    subprocess.run(planning, cwd=tmp_path, check=True)
    assert "Every promise holds" in (tmp_path / "hall.html").read_text()
