"""builtin against the recordings of 5G-LENA with one pre-scheduled UE."""

import pandas as pd

from recordings import cases, recorded
from tables import rounded, spread, write_table


def agreement_rows(groups: dict[str, pd.DataFrame], factor: float) -> list[list[object]]:
    header = ["Links", "Cases", f"Within ×{factor}", "Lowest ratio", "Median", "Highest"]
    rows: list[list[object]] = [[*header, "Lowest DVP"]]
    for name, own in groups.items():
        close = own["ratio"].between(1 / factor, factor).sum()
        rows.append([name, len(own), close, *spread(own["ratio"]), rounded(own["measured"].min())])
    return rows


if __name__ == "__main__":
    pre_scheduled = [seen for seen in recorded("cells") if not seen.point.asks_for_grants]
    radio = cases("radio", "builtin")
    groups = {
        "The paper's, used for the fit (`paper`)": cases("paper", "builtin"),
        "Other SNRs, loads and sizes (`unseen`)": cases("unseen", "builtin"),
        "`ir` and `chase` (`combining`)": cases("combining", "builtin"),
        "Other channels (`channels`)": cases("channels", "builtin"),
        "TDD (`cells`)": cases("cells", "builtin", links=pre_scheduled),
        "Long runs (`tails`)": cases("tails", "builtin"),
        "One antenna, up to 30 km/h (`radio`)": radio.query("rx_antennas == 1"),
        "2 or 4 antennas, up to 3 km/h": radio.query("rx_antennas > 1 and speed_kmh != 30"),
        "2 or 4 antennas, 30 km/h": radio.query("rx_antennas > 1 and speed_kmh == 30"),
    }
    write_table("one-ue", agreement_rows(groups, 1.3))
