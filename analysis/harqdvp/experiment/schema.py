"""The keys of an experiment. docs/reference/keys.md lists them, from the descriptions here."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, WrapValidator

from harqdvp.experiment import fields as f
from harqdvp.experiment.estimates import Estimate
from harqdvp.experiment.known_cells import with_cell_in_point, with_cells_spelt_out
from harqdvp.experiment.own_run import OwnRun
from harqdvp.experiment.point_keys import Grid, OnePoint, Selection
from harqdvp.system.parameters.method_names import MEASURED, METHODS, TESTBED, TRANSFERRED
from harqdvp.system.point import POINT_COLUMNS

SIMULATORS = ("lena", "recorded", "builtin", "table", "traces")
FIGURE_KINDS = ("dvp", "ccdf", "per", "accuracy")

Parameter = Annotated[f.Word, f.one_of(POINT_COLUMNS)]
Method = Annotated[f.Word, f.one_of(METHODS)]
Curve = Annotated[f.Word, f.one_of((MEASURED, *METHODS, TRANSFERRED, TESTBED))]
_IN_ITS_CELL = AfterValidator(with_cell_in_point)


def _path_alone(value: Any) -> Any:
    return {"path": value} if isinstance(value, str) else value


def _none_is_empty(value: Any, read: Callable[[Any], Any]) -> Any:
    return [] if isinstance(value, str) and value.strip().lower() == "none" else read(value)


class Figure(f.Section):
    """An entry of `figures` describes one figure, or one for each deadline."""

    name: f.Text = f.key(..., "The file name. With `{deadline}` in it, a panel for each deadline")
    kind: Annotated[f.Word, f.one_of(FIGURE_KINDS)] = f.key(
        "dvp",
        "`dvp`, `ccdf`, `per`, or `accuracy` for each method over the measurement",
    )
    x: Parameter | None = f.key(None, "A grid key. Default: the one with the most values")
    compare: f.Words[Annotated[f.Word, f.one_of([*POINT_COLUMNS, "gnb"])]] | None = f.key(
        None, "The keys that get a series for each value, or `gnb`. Default: all others that vary"
    )
    where: Selection = f.key(Selection(), "Keep only the points with these values")
    deadlines_ms: f.Values[f.Deadline] | None = f.key(None, "Default: the experiment's")
    methods: f.Words[Curve] | None = f.key(
        None, "Methods, `measured` and `testbed`. One that a simulator lacks is left out"
    )
    timing: Annotated[f.Word, f.one_of(("simulator", "paper"))] = f.key(
        "simulator", "`paper` draws `validation.parquet` in place of `dvp.parquet`"
    )
    title: f.Label | None = f.key(None, "Shown as typed. Default: the values that are fixed")
    x_label: f.Label | None = f.key(None, "Shown as typed. Default: the name of `x`")


class Precision(f.Section):
    """`precision` sets each point's length from a pilot run."""

    relative: f.Fraction = f.key(..., "The interval's half-width over the DVP, such as `10%`")
    confidence: f.Fraction = f.key(0.95, "The confidence level")
    max_packets: f.Packets = f.key(..., "The most packets for one point")
    deadline_ms: f.Deadline | None = f.key(None, "The deadline to size for. Default: the longest")


class PerTable(f.Section):
    """`per_table` is a path, or has these keys."""

    path: f.Text = f.key(..., "CSV, TSV, Parquet or xlsx, or a gNB's log")
    feedback_slots: f.FeedbackSlots = f.key(0.5, "τ_f, the feedback delay")
    slot_ms: Annotated[f.Number, f.between(0.01, 1)] = f.key(1.0, "The length of a slot")
    zeros: Annotated[f.Word, f.one_of(("unobserved", "exact"))] = f.key(
        "unobserved",
        "A 0 in p2 or later is taken as unobserved, and counts as 1, unless this is `exact`",
    )
    sheet: f.Text | None = f.key(None, "Needed if several sheets hold data")


class Traces(OwnRun):
    """An entry of `traces` also takes these."""

    feedback_slots: f.FeedbackSlots | None = f.key(
        None, "τ_f. Default: from the trace's round trip"
    )
    slot_ms: Annotated[f.Number, f.between(0.01, 1)] | None = f.key(None, "Default: the trace's")


class Testbed(OwnRun):
    """An entry of `testbed` also takes this."""

    label: f.Label = f.key("Testbed", "Entries with one label form one curve")


class Experiment(f.Section):
    """These keys stand at the top level of an experiment."""

    name: f.Name = f.key(..., "The folder in `results`. Default: the file's name")
    simulators: f.Words[Annotated[f.Word, f.one_of(SIMULATORS)]] | None = f.key(
        None, "`lena`, `recorded`, `builtin`, `table`, `traces`"
    )
    grid: Annotated[f.OneOrMore[Grid], AfterValidator(with_cells_spelt_out)] | None = f.key(
        None, "A grid of link parameters, or a list of grids"
    )
    deadlines_ms: Annotated[
        f.Values[f.Deadline], f.must_be("at most 100 values", lambda values: len(values) <= 100)
    ] = f.key([2.0, 3.0, 5.0, 8.0, 10.0], "Where the DVP is evaluated")
    packets: f.Packets = f.key(1_000_000, "Arrivals to simulate at each point")
    lena_packets: f.Packets | None = f.key(None, "The same for `lena` alone. Default: `packets`")
    precision: Precision | None = f.key(None, "A precision, instead of a number of packets")
    shard_packets: Annotated[f.Whole, f.between(100, 1e6)] | None = f.key(
        None, "The packets of a shard. Default: 1e6, or at most 250,000 for `lena`"
    )
    seed: Annotated[f.Whole, f.between(0, 1e15)] = f.key(1, "Another value gives independent runs")
    keep_records: bool = f.key(False, "Keep `builtin`'s record of each packet")
    builtin_fit: f.Text | None = f.key(None, "An output of `fit_builtin`. Default: the shipped one")
    methods: Annotated[f.Words[Method], WrapValidator(_none_is_empty)] = f.key(
        list(METHODS), "The models to run, or `none`"
    )
    queue_sim_packets: f.Packets = f.key(1_000_000, "Arrivals for the method `queue-sim`")
    fit_at: OnePoint | None = f.key(
        None,
        "Also predict each point from the `burst` channel fitted at these values",
    )
    snr_label_offset_db: Annotated[f.Number, f.between(-100, 100)] | None = f.key(
        None, "Legends also give each SNR minus this offset"
    )
    figures: f.OneOrMore[Figure] | None = f.key(None, "Default: a DVP panel for each deadline")
    per_table: Annotated[PerTable, BeforeValidator(_path_alone)] | None = f.key(
        None, "Error rates that stand in for a simulator"
    )
    traces: f.OneOrMore[Annotated[Traces, BeforeValidator(_path_alone), _IN_ITS_CELL]] | None = (
        f.key(None, "Your own simulated runs")
    )
    testbed: f.OneOrMore[Annotated[Testbed, BeforeValidator(_path_alone), _IN_ITS_CELL]] | None = (
        f.key(None, "Your own measured delays")
    )
    estimates: f.OneOrMore[Estimate] | None = f.key(
        None,
        "`plan`'s estimates, which `estimates.csv` compares with the counts. By default, "
        "`builtin` then runs, and `lena` too if one is named and supports the grid",
    )
    target: f.Fraction | None = f.key(None, "A DVP to draw as a line, and to judge the counts by")
    site: Any = f.key(None, "A site's file, or its keys. `grid` is then over the site's keys")
    program: Any = f.key(None, "Your own ns-3 program, with a grid of its arguments")
