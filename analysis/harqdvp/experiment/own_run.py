"""The keys that say how to read a user's own run: those of `harqdvp import`."""

from typing import Annotated

from pydantic import BeforeValidator

from harqdvp.experiment import fields as f
from harqdvp.experiment.point_keys import OnePoint, Selection
from harqdvp.support.losses import parse_losses

DELAY_UNITS = ("s", "ms", "us", "ns")


class OwnRun(f.Section):
    """An entry of `traces` or `testbed` is a path, or has these keys."""

    path: f.Text = f.key(..., "A file or a folder in one of the [input formats](input-formats.md)")
    receiver: f.Text | None = f.key(None, "The receiver's capture, if `path` is the sender's")
    point: OnePoint = f.key(Selection(), "The run's grid keys; the others get their defaults")
    gnb: f.OneOrMore[f.Text] | None = f.key(
        None, "The gNB's configuration, with any overlays, for the keys that `point` leaves out"
    )
    direction: Annotated[f.Word, f.one_of(("ul", "dl"))] = f.key("ul", "`ul` or `dl`")
    rnti: f.Values[f.Whole] | None = f.key(None, "Only these UEs")
    cell: f.Values[f.Whole] | None = f.key(None, "Only these cells")
    mcs: f.Values[f.Whole] | None = f.key(None, "Only transport blocks with these MCS")
    warm_up_s: Annotated[f.Number, f.between(0, 1e9)] = f.key(0.0, "The time to skip at the start")
    tag: f.Text | None = f.key(None, "The run, if the folder holds several")
    flow: f.Values[f.Whole] | None = f.key(None, "The flows of FlowMonitor's XML or of a capture")
    column: f.Text | None = f.key(
        None, "The column or vector of delays. Default: the one named delay or latency"
    )
    unit: Annotated[f.Word, f.one_of(DELAY_UNITS)] | None = f.key(
        None, "`s`, `ms`, `us` or `ns`. Default: the one that the file names"
    )
    lost: Annotated[int | str, BeforeValidator(parse_losses)] = f.key(
        0,
        "Packets that the file lacks: a number, `gaps`, `zeros` or both words",
    )
    sheet: f.Text | None = f.key(None, "Needed if several sheets hold data")
    histogram: bool = f.key(False, "The rows are bins: a lower edge, and a count or a share")
    burst: Annotated[f.Number, f.between(1, 1e9)] | None = f.key(
        None, "The packets that one fade can affect. Default: those of 100 ms"
    )
