"""--export: what the other tools would make of each file, and what `import` does."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

PING = Path(__file__).parents[2] / "config/ping/ping.txt"
LINK = ["dvp", "--per", "0.1,0.1,0.1", "--method", "exact"]
RESOLUTIONS = {"dist": 0.5 / 16000, "xml": 1e-9, "csv": 1e-9, "parquet": 1e-9}


def dvps(cli, *command):
    code, out, err = cli(*command, "--deadline", "2,3,4.5,6,9,14,25,30,40,500", "--format", "json")
    assert code == 0, err
    found = json.loads(out)
    return [row["dvp"] for row in (found["dvp"] if isinstance(found, dict) else found)]


@pytest.mark.parametrize("suffix", RESOLUTIONS)
@pytest.mark.parametrize(
    "command",
    [
        LINK,
        ["dvp", "--per", "0", "--cs-period", "none", "--method", "exact"],
        ["dvp", "--per", "0.1,0.1", "--direction", "both", "--cell-preset", "srsran-default"],
        ["import", PING],
        ["import", PING.parents[2] / "tests/readers/cases/flowmon.xml", "--flow", "1"],
    ],
)
def test_importing_an_export_gives_its_dvps(cli, tmp_path, command, suffix):
    path = tmp_path / f"delays.{suffix}"
    before = dvps(cli, *command, "--export", path)
    assert dvps(cli, "import", path) == pytest.approx(before, rel=0, abs=RESOLUTIONS[suffix])


@pytest.mark.slow
def test_simulated_delays(cli, tmp_path):
    exact, path = dvps(cli, *LINK), tmp_path / "delays.csv"
    dvps(cli, *LINK[:-1], "queue-sim", "--export", path)
    assert dvps(cli, "import", path) == pytest.approx(exact, abs=2e-3)
    question = "plan --snr 10 --n-rb 9 --deadline 6 --target 0.1 --no-side-answers --format json"
    answer = json.loads(cli(*question.split(), "--export", path)[1])
    assert answer["ci_low"] <= dvps(cli, "import", path)[3] <= answer["ci_high"]


def test_the_printed_command_makes_netem_draw_these_delays(cli, tmp_path):
    path = tmp_path / "a $b" / "5g; link.dist"
    out = cli(*LINK, "--export", path)[1]
    folder, *words = shlex.split(out.splitlines()[-1])
    mean, jitter, _, name, _, loss = words[words.index("delay") + 1 :]
    assert (folder, name) == (f"TC_LIB_DIR={path.parent}", path.stem)
    entries = np.loadtxt(path).ravel()
    assert 2 * len(entries) < 32768 - 200 and np.abs(entries).max() < 2**15
    delays_ms, lost = (
        (int(mean[:-2]) + int(jitter[:-2]) * entries / 8192) / 1e3,
        float(loss[:-1]) / 100,
    )
    assert lost == pytest.approx(1e-3)
    drawn = [lost + (1 - lost) * np.mean(delays_ms > ms) for ms in (2, 3, 4.5, 6, 9)]
    assert drawn == pytest.approx(dvps(cli, *LINK)[:5], abs=RESOLUTIONS["dist"])
    assert f"The table ends at {delays_ms.max():.2g}" in " ".join(out.split())


def test_tc_takes_the_command(cli, tmp_path):
    """In a network namespace of its own. A kernel without netem refuses only after the parsing."""
    alone = ["unshare", "--net", "--map-root-user", "sh", "-c"]
    if not (shutil.which("tc") and shutil.which("unshare")) or subprocess.call([*alone, "true"]):
        pytest.skip("needs tc, and a network namespace")
    command = cli(*LINK, "--export", tmp_path / "a.dist")[1].splitlines()[-1].replace("eth0", "lo")
    done = subprocess.run([*alone, command], capture_output=True, text=True)
    assert done.stderr.strip() in ("", "Error: Specified qdisc kind is unknown.")


def test_6gdetcom_can_draw_from_the_histogram(cli, tmp_path):
    assert "drop 0.001 of the packets" in " ".join(
        cli(*LINK, "--export", tmp_path / "a.xml")[1].split()
    )
    root = ElementTree.parse(tmp_path / "a.xml").getroot()
    edges, counts = (
        [float(each.get("low")[:-2]) for each in root],
        [int(each.text) for each in root],
    )
    assert root.tag == "histogram" and np.all(np.diff(edges) > 0)
    assert counts[-1] == 0 and sum(counts) < 2**31


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("dvp --per 0.1 --export a.txt", "must end in .dist, .xml"),
        ("dvp --per 0.1 --method bound --export a.csv", "add the method exact"),
        ("dvp --per 1 --export a.csv", "no packet arrives"),
        ("import rates.csv --export a.csv", "has no delays"),
        ("import rates.csv --export rates.csv", "would write over"),
    ],
)
def test_what_cannot_be_exported(cli, tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    Path("rates.csv").write_text("p1,p2\n0.1,0.1\n")
    code, _, err = cli(*command.split())
    assert code == 2 and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["rates.csv"]
