"""The tables of runs with antennas, a speed, or other than four attempts."""

import pytest

from harqdvp import HarqDvpWarning, read_candidates
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.system.point import Point
from harqdvp.tables.from_summary import summary_observation
from harqdvp.tables.model_rows import burst_rows, measured_rows
from study import Study


def observed(point, packets=400_000):
    records = simulate(point, packets, 1, BuiltinParameters.read(SHIPPED_FIT))
    return summary_observation(summarise(records, Shard(point, "main", 1, 0, packets, False)))


@pytest.mark.parametrize(
    "values",
    [
        {"snr_db": -1.0, "rx_antennas": 4},
        {"attempts": 2},
        {"snr_db": 6.0, "attempts": 6, "arrival_prob": 0.1, "combining": "ir"},
        {"snr_db": 2.7, "channel": "awgn", "speed_kmh": 3.0},
    ],
    ids=str,
)
def test_burst_fits_antennas_and_any_number_of_attempts(values):
    seen = observed(Point(**values))
    assert len(seen.per) == seen.point.attempts
    assert seen.fading.mean_snr_db == pytest.approx(seen.point.snr_db, abs=0.2)
    [model], [measured] = burst_rows(seen, seen.link(), [5]), measured_rows(seen, [5])
    assert model["dvp"] == pytest.approx(measured["dvp"], rel=0.2)


def test_a_slow_fade_widens_the_intervals():
    slow, fast = (observed(Point(speed_kmh=speed), 1000).burst for speed in (3.0, 300.0))
    assert slow > 10 * fast


@pytest.mark.slow
def test_burst_says_why_it_leaves_out_a_run_with_a_speed(tmp_path):
    study = Study(
        tmp_path,
        "packets: 3000\nmethods: [exact, burst]\n"
        "grid: {n_rb: 9, snr_db: 3, rx_antennas: 2, speed_kmh: [none, 3], attempts: [2, 5]}\n",
    )
    assert "at 2 of 4 points the fading changes continuously" in study.run()
    dvp, per = study.table("dvp"), study.table("per")
    assert set(dvp.query("method == 'burst'")["speed_kmh"]) == {Point().speed_kmh}
    assert per.groupby("attempts")["attempt"].max().to_dict() == {2: 2, 5: 5}
    with pytest.warns(HarqDvpWarning, match="independent, so the answer may be too good"):
        read_candidates(study.results("builtin"), speed_kmh=3, attempts=2)
