"""The analytic models against the recordings of 5G-LENA."""

from recordings import cases
from tables import spread, write_table

if __name__ == "__main__":
    paper, cells = cases("paper", "bound", "exact", "burst"), cases("cells", "exact", "burst")
    groups = {
        "The paper's (`paper`)": paper,
        "Other SNRs, loads and sizes (`unseen`)": cases("unseen", "burst"),
        "`ir` and `chase` (`combining`)": cases("combining", "burst"),
        "The paper's in the downlink (`downlink`)": cases("downlink", "burst"),
        "TDD (`cells`)": cells.query("access == 'standing'"),
        "TDD with SRs (`cells`)": cells.query("access != 'standing' and method == 'burst'"),
    }
    rows = [["Links", "Model", "Cases", "Close", "Too low", "Lowest ratio", "Median", "Highest"]]
    for name, table in groups.items():
        for method, own in table.groupby("method", sort=False):
            counts = len(own), own["close"].sum(), own["below"].sum()
            rows.append([name, f"`{method}`", *counts, *spread(own["ratio"])])
    write_table("models", rows)
