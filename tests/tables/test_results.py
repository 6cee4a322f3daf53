from functools import partial

import numpy as np
import pytest

from harqdvp import Link, dvp
from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.load import load_experiment, validate
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.simulators.builtin.run import simulate
from harqdvp.store.record_counting import summarise
from harqdvp.store.shard import Shard
from harqdvp.store.summary import add_up
from harqdvp.store.summary_folder import SummaryFolder
from harqdvp.support import shipped
from harqdvp.system.point import Point
from harqdvp.tables import point_tables
from harqdvp.tables.from_per_table import per_table_observations
from harqdvp.tables.from_summary import summary_observation
from harqdvp.tables.model_rows import analytic_rows, burst_rows, measured_rows
from harqdvp.tables.precision import packets_needed, relative_half_width

FIT = BuiltinParameters.read(SHIPPED_FIT)


def observed(point, packets, seed=1, shards=1):
    runs = [simulate(point, packets, seed + part, FIT) for part in range(shards)]
    parts = (summarise(run, Shard(point, "main", 1, 0, packets, False)) for run in runs)
    return summary_observation(add_up(parts)), runs


def test_the_summary_counts_what_the_records_hold():
    seen, runs = observed(Point(6.0, decode_slots=0.3), 777, shards=60)
    sent = np.concatenate([run.transmissions for run in runs])
    delays = np.concatenate([run.packets["delay_ms"] for run in runs])
    rows = point_tables.per_rows(seen)
    assert [row["transmissions"] for row in rows] == list(np.bincount(sent["attempt"])[1:])
    assert [row["failures"] for row in rows] == list(
        np.bincount(sent["attempt"], sent["corrupt"])[1:]
    )
    for row in measured_rows(seen, [1.3, 2.3, 5]):
        assert row["dvp"] == np.mean(~(delays <= row["deadline_ms"] + 1e-4))
    assert seen.link().round_trip_slots == 3


def test_the_block_length_comes_from_the_transmissions():
    seen, _ = observed(Point(channel_update_ms=5.0), 100_000)
    assert seen.fading.block_slots == pytest.approx(5 + FIT.extra_block_slots, rel=0.03)


def test_retransmissions_do_not_bias_the_measured_snr():
    seen, _ = observed(Point(10.0, 4, 12, arrival_prob=0.1), 100_000)
    assert seen.fading.mean_snr_db == pytest.approx(10, abs=0.1)


def test_an_attempt_that_never_happened_counts_as_a_failure():
    seen, _ = observed(Point(90.0), 5000)
    first, second, *_ = point_tables.per_rows(seen)
    assert (first["per"], first["observed"], second["per"], second["observed"]) == (
        0,
        True,
        1,
        False,
    )
    [measured] = measured_rows(seen, [20])
    [model] = analytic_rows("exact", seen, seen.link(), [20])
    assert measured["dvp"] == 0 < 3 / 5000 < measured["ci_high"]
    assert model["dvp"] < 1e-9 < 3 / 5000 < model["ci_high"]


@pytest.mark.slow
@pytest.mark.parametrize("packets", [500, 20_000])
def test_the_models_intervals_cover_the_value_of_a_long_run(packets):
    long = observed(Point(), 1_000_000, seed=999)[0]
    truths = dvp(long.link(), 8) + dvp(long.link(), 8, "burst", channel=long.fading.channel)
    runs = [observed(Point(), packets, seed)[0] for seed in range(60)]
    for truth, solve in zip(truths, (partial(analytic_rows, "exact"), burst_rows), strict=True):
        rows = [solve(seen, seen.link(), [8])[0] for seen in runs]
        assert np.mean([row["ci_low"] <= truth <= row["ci_high"] for row in rows]) >= 0.9
        assert packets < 1000 or np.median([row["ci_high"] / row["ci_low"] for row in rows]) < 2.2


def test_burst_predicts_a_recorded_run_that_it_was_not_fitted_to():
    recorded = SummaryFolder(shipped.ROOT / "resources/recorded/paper")
    fitted, other = (summary_observation(recorded[p]) for p in (Point(), Point(arrival_prob=0.1)))
    deadlines = [2, 3, 5, 8, 10]
    predicted = [row["dvp"] for row in burst_rows(fitted, other.link(), deadlines)]
    assert predicted == pytest.approx(
        [row["dvp"] for row in measured_rows(other, deadlines)], rel=0.2
    )


@pytest.mark.slow
def test_a_pilot_sizes_a_run_that_meets_the_precision():
    values = {"name": "a", "precision": {"relative": "10%", "max_packets": "1e7"}}
    target = validate(values, "test").precision, [10]
    widths = []
    for seed in range(30):
        needed = packets_needed(observed(Point(), 50_000, seed)[0], *target)
        widths.append(relative_half_width(observed(Point(), needed, seed + 100)[0], *target))
    assert np.mean(np.array(widths) <= 0.1) >= 0.9
    assert np.median(widths) > 0.04
    assert packets_needed(observed(Point(90.0), 1000)[0], *target) == 10**7


@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
def test_the_published_error_rates_give_the_authors_curves(shared_data):
    experiment = load_experiment({"per_table": str(shared_data / "published-per.csv")})
    by_point = {
        seen.point: seen
        for seen in per_table_observations(experiment.per_table, grid_points(experiment.grid))
    }
    assert len(by_point) == 52
    assert by_point[Point()].link() == Link((0.004669, 0.183274, 0.708992, 0.432244))
    assert dvp(by_point[Point(10.0, 2, 20)].link(), 2, "bound-printed") == pytest.approx(
        [0.46485868]
    )
    assert by_point[Point(20.0, 18, 2)].link().per == (7e-6, 1, 1, 1)
