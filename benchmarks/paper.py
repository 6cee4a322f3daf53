"""The claims of Seo et al. on the recordings, and our error rates beside the published ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from harqdvp import dvp
from harqdvp.experiment.load import load_experiment
from recordings import cases, recorded
from tables import rounded, spread, write_table
from timing import shared_data

DEADLINES = [2, 3, 5, 8, 10]
MODELS = {
    "bound": "`bound`",
    "max-throughput": "Max Throughput",
    "fixed-tx-rate": "Fixed Tx Rate",
}


def claims() -> None:
    paper = recorded("paper")
    combining = [seen for seen in recorded("combining") if seen.point.combining == "ir"]
    links = [replace(seen.link(), decode_slots=0.5, feedback_slots=0.5) for seen in paper]
    exact, printed, bound = (
        np.array([dvp(link, DEADLINES, method) for link in links])
        for method in ("exact", "bound-printed", "bound")
    )
    rows = {
        "`bound-printed` / `exact`, lowest": np.min(printed / exact, axis=0),
        "`bound` / `exact`, lowest": np.min(bound / exact, axis=0),
        "`bound` / `exact`, highest": np.max(bound / exact, axis=0),
    }

    def medians(table: pd.DataFrame) -> pd.Series:
        return table.groupby("deadline_ms")["ratio"].median()[DEADLINES]

    for method, name in MODELS.items():
        rows[f"{name} / 5G-LENA, median"] = medians(cases("paper", method, links=paper))
    rows["`bound` / 5G-LENA with `ir`, median"] = medians(cases("paper", "bound", links=combining))

    measured = {
        seen.point: np.divide(*np.sum([seen.violations(ms) for ms in DEADLINES], axis=2).T)
        for seen in paper + combining
    }
    [widest] = (s.point for s in paper if (s.point.snr_db, s.point.n_rb) == (20, 28))
    weaker = widest._replace(snr_db=10.0)
    light = (point for point in measured if point.arrival_prob == 0.1 and point.combining != "ir")
    by_load = [measured[each._replace(arrival_prob=1 / 3)] / measured[each] for each in light]
    rows["5G-LENA, f = 1/3 against 1/10, median"] = np.median(by_load, axis=0)
    rows["5G-LENA's DVP at 20 dB, 28 RB"] = measured[widest]
    for name, change in {
        "10 against 20 dB": {"snr_db": 20.0},
        "ξ = 80 against 320": {"cs_period": 320},
        "`ir-floored` against `ir`": {"combining": "ir"},
    }.items():
        rows[f"5G-LENA at 28 RB, {name}"] = measured[weaker] / measured[weaker._replace(**change)]
    header = ["Deadline (ms)", *DEADLINES]
    write_table("paper-claims", [header, *([n, *map(rounded, row)] for n, row in rows.items())])


def error_rates() -> None:
    published = pd.read_csv(shared_data("published-per.csv"), index_col=["snr_db", "mcs"])
    offset_db = load_experiment({"experiment": "paper-matched"}).snr_label_offset_db
    links = [
        seen
        for seen in recorded("paper-matched")
        if seen.point.cs_period == 80 and seen.point.arrival_prob > 0.3
    ]
    rows = [["Attempt", 1, 2, 3, 4]]
    for label in published.index.unique("snr_db"):
        own = [seen for seen in links if seen.point.snr_db == label + offset_db]
        sent, failed = np.transpose([seen.attempts.sum(axis=0) for seen in own], (2, 1, 0))
        ours = failed / sent.clip(1)
        theirs = published.loc[label].loc[[seen.point.mcs for seen in own]].to_numpy().T
        ratios = (a[a * b > 0] / b[a * b > 0] for a, b in zip(ours, theirs, strict=True))
        name = f"{label + offset_db:g} dB"
        rows.append([f"Our BLER at {name}", *(rounded(np.median(a[a > 0])) for a in ours)])
        cells = ("{1} ({0}–{2})".format(*spread(each)) for each in ratios)
        rows.append([f"Ours at {name} / theirs at {label} dB", *cells])
    write_table("paper-error-rates", rows)


if __name__ == "__main__":
    claims()
    error_rates()
