"""Predicted delays against those that two testbeds measured."""

from real_radios import STATISTICS, Prediction, predictions
from tables import write_table
from timing import shared_data

TESTBEDS = {"epfl": "srsRAN", "granada": "Amarisoft"}
SETTINGS = {
    "stock": "Lead 4",
    "lead 2": "Lead 2",
    "lead 1": "Lead 1",
    "no requests": "Lead 1, pre-scheduled",
    "4 down 4 up": "DDDDSSUUUU",
    "3 down 6 up": "DDDSUUUUUU",
}


def row(each: Prediction, remark: str = "") -> list[str]:
    cells = [
        f"{each.predicted[name]:.2f}/{each.measured[name]:.2f}" if name in each.measured else ""
        for name in STATISTICS
    ]
    constant = f"{each.constant_ms:.2f}" if each.is_first else ""
    link = f"{TESTBEDS[each.testbed]} {each.direction.upper()}"
    return [link, SETTINGS[each.variant] + remark, constant, *cells]


if __name__ == "__main__":
    path = shared_data("real-cells.csv")
    rows = [["Link", "Setting", "Fitted constant", "Mean", "Median", "99th percentile"]]
    for testbed in TESTBEDS:
        for each in predictions(path, testbed):
            rows.append(row(each))
            if (each.direction, each.variant) == ("ul", "lead 1"):
                *_, other, _ = (p for p in predictions(path, testbed, k2=2) if p.direction == "ul")
                rows.append(row(other, ", assuming K2 = 2"))
    write_table("testbeds", rows)
