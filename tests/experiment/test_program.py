import pytest
import yaml

from harqdvp import InputError
from harqdvp.experiment.load import load_experiment
from harqdvp.experiment.program_panels import program_panels
from harqdvp.tables.program.columns import ArgumentColumns


@pytest.fixture
def load(tmp_path):
    def loaded(program, more="", as_configfile=False):
        path = tmp_path / "mine.yaml"
        path.write_text(f"program: {{path: sim, {program}}}\n{more}", encoding="utf-8")
        if as_configfile:
            return load_experiment(yaml.safe_load(path.read_text(encoding="utf-8")), [path])
        return load_experiment({"experiment": str(path)})

    return loaded


def panels_of(asked):
    return program_panels(asked.figures, asked.deadlines_ms, asked.methods, asked.program)


@pytest.mark.parametrize("as_configfile", [False, True])
def test_values_reach_the_program_as_typed(load, as_configfile):
    typed = "args: {a: 010, b: no, c: 1.10, d: 1:30, e: ' x ', on: 1_0}, grid: {Ue: [1e3, true]}"
    fixed = {"a": "010", "b": "no", "c": "1.10", "d": "1:30", "e": " x ", "on": "1_0"}
    points = load(typed, as_configfile=as_configfile).program.points
    assert points == [{"Ue": "1e3"} | fixed, {"Ue": "true"} | fixed]


def test_blocks_add_up_and_args_fill_them(load):
    program = load("args: {b: 0}, grid: [{a: [1, 2]}, {a: [2, 2], b: [0, 5]}]").program
    assert [tuple(point.values()) for point in program.points] == [
        ("1", "0"),
        ("2", "0"),
        ("2", "5"),
    ]


@pytest.mark.parametrize(
    ("program", "more", "message"),
    [
        ("args: {RngRun: 3}", "", "its own RngRun"),
        ("args: {PrintHelp: 1}", "", "would not simulate"),
        ("args: {a: [1, 2]}", "", "a list under `grid`"),
        ("args: {a: }", "", "a needs a value"),
        ("args: {'a=b': 1}", "", "no argument's name"),
        ('args: {a: "\\0"}', "", "no program can be given"),
        ("args: {a: 1}, grid: {a: [2]}", "", "under both"),
        ("grid: [{a: 1}, {b: 2}]", "", "no value for a"),
        ("grid: {a: []}", "", "is empty"),
        ("runs: 0", "", "program.runs: must be"),
        ("runs: 1e5, grid: {a: [1, 2]}", "", "200,000 runs"),
        ("read: {path: ../x}", "", "inside the run's folder"),
        ("read: {directon: ul}", "", "did you mean direction"),
        ("", "grid: {snr_db: 3}", "under `program.grid`"),
        ("", "testbed: x.csv", "experiment of its own"),
        ("runs: 2", "precision: {relative: 10%, max_packets: 1e6}", "3 runs or more"),
        ("grid: {ueNum: 1}", "figures: {name: f, x: ues}", "allowed: ueNum"),
        ("grid: {a: 1}", "figures: {name: f, where: {a: 2}}", "no point has"),
        ("grid: {a: [1, 2], b: [1, 2], c: [1, 2]}", "figures: {name: f, compare: b}", "c varies"),
    ],
)
def test_a_fault_is_named(load, program, more, message):
    with pytest.raises(InputError, match=message):
        panels_of(load(program, more))


def test_a_figure_finds_its_axes_among_the_arguments(load):
    grid = "grid: {mu: [0, 1], ueNum: [1, 5, 10], load: [0.5, 1]}"
    [panel] = panels_of(load(grid, "figures: {name: f, where: {LOAD: 1.0}}"))
    assert (panel.x, panel.series, len(panel.points)) == ("ueNum", ["mu"], 6)


def test_a_column_is_numbers_only_where_nothing_is_lost(load):
    grid = "grid: {a: [1, 2], b: [1e3, 0.5], c: [1, 1.0], d: [007, 8], packets: [1ms, 2ms]}"
    program = load(grid).program
    row = ArgumentColumns(program).row(program.points[0])
    assert repr(row) == repr({"a": 1, "b": 1000.0, "c": "1", "d": "007", "arg_packets": "1ms"})
