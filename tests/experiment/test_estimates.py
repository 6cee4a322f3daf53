"""The keys `estimates`, `target` and `lena_packets`, and their table and figures."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

from harqdvp.experiment.load import validate
from harqdvp.figures.curves import Curve, draw_curves, draw_target
from harqdvp.figures.style import ESTIMATE_LOOK
from harqdvp.pipeline import preflight
from harqdvp.pipeline.plan import Plan
from harqdvp.support.errors import InputError
from harqdvp.tables.estimates import beside_counts
from study import stand_in_prefix

ESTIMATE = {"point": {"n_rb": 4}, "deadline_ms": 5, "dvp": 2e-3, "ci_low": 1e-3, "ci_high": 3e-3}


def experiment(**keys):
    return validate({"name": "x", "grid": {"n_rb": [4, 9]}, "estimates": ESTIMATE} | keys, "x")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dvp": 0.5}, "dvp 0.5 must be from ci_low to ci_high"),
        ({"ci_high": 2}, "ci_high: must be from 0 to 1"),
        ({"point": {"n_rb": 5}}, "entry 1 must fit one point, not 0"),
        ({"point": {}}, "entry 1 must fit one point, not 2"),
        ({"deadline_ms": 6}, "entry 1 needs 6 in `deadlines_ms`"),
    ],
)
def test_an_estimate_must_be_of_one_counted_case(tmp_path, monkeypatch, change, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        preflight.check(Plan(experiment(estimates=ESTIMATE | change), None), ["builtin"])


@pytest.mark.parametrize(("keys", "on_lena"), [({"lena_packets": 500}, 500), ({}, 9000)])
def test_lena_can_have_packets_of_its_own(tmp_path, keys, on_lena):
    plan = Plan(experiment(packets=9000, **keys), str(stand_in_prefix(tmp_path)))
    assert [plan.sampling(name).packets for name in ("builtin", "lena")] == [9000, on_lena]


def test_the_verdict_goes_by_the_interval_of_the_count():
    asked = experiment()
    columns = ["simulator", "violations", "dvp", "ci_low", "ci_high"]
    counts = [("a", 10, 1e-3, 5e-4, 2.5e-3), ("b", 0, 0, 0, 5e-3), ("c", 90, 9e-3, 6e-3, 0.01)]
    tables = [
        pd.DataFrame(counts, columns=columns).assign(
            **point._asdict(), deadline_ms=5.0, method="measured", packets=10_000
        )
        for point in Plan(asked, None).grid
    ]
    rows = beside_counts(asked.estimates, tables, 4e-3)
    assert rows[["n_rb", "simulator", "estimate_in_ci", "verdict"]].to_numpy().tolist() == [
        [4, "a", True, "met"],
        [4, "b", True, "undecided"],
        [4, "c", False, "missed"],
    ]
    assert rows["dvp_in_estimate"].tolist() == [True, False, False]


@pytest.mark.parametrize("steps", [False, True])
def test_an_estimate_of_zero_is_drawn_as_its_upper_limit(steps):
    rows = pd.DataFrame({"x": [4, 9], "y": [2e-3, 0], "ci_low": [1e-3, 0], "ci_high": [3e-3, 1e-4]})
    axes, curve = Figure().subplots(), Curve("e", ESTIMATE_LOOK, rows, True, is_estimate=True)
    draw_curves(axes, [curve], [], baselines=[], steps=steps)
    draw_target(axes, 1e-7)
    [limit] = [line for line in axes.lines if line.get_marker() == "v"]
    assert limit.get_xydata().tolist() == [[9, 1e-4]]
    assert axes.collections[0].get_segments()[0].tolist() == [[4, 1e-3], [4, 3e-3]]
    assert axes.get_ylim()[0] < 1e-7
