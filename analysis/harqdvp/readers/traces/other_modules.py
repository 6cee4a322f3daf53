"""How the traces of ns-3's LTE module and of the mmWave module's older releases differ."""

import re

import numpy as np

from harqdvp.support.arrays import Array

# LTE's UlRxPhyStats.txt has the time in whole ms, and a row for each layer.
LTE_NAMES = {"pct_time": "time_ms", "time": "time_ms", "size": "tbsize", "layer": "streamid"}
# Up to 2020, the mmWave module's PDCP files have no header, and no delay in a row of Tx.
BARE_PDCP_NAMES = ["type", "time", "cellid", "rnti", "lcid", "packetsize", "delay_ns"]
BARE_PDCP_ROW = r"^(?:Tx|Rx)[ \t][\d.e+-]+(?:[ \t]\d+){4,5}[ \t]*\r?$"
_SUBFRAMES = 10  # in a frame, by default
_SENT_ROW = re.compile(rb"^(Tx(?:\t\S+){5})$", re.MULTILINE)


def as_tabbed_pdcp(chunk: bytes) -> bytes:
    """Rows without a header, in the shape of today's."""
    chunk = chunk.replace(b"\r", b"").replace(b" ", b"\t")
    if chunk.count(b"\t\n") == chunk.count(b"Tx") and b"\t\t" not in chunk:
        return chunk.replace(b"\t\n", b"\t0\n")
    return _SENT_ROW.sub(rb"\1\t0", re.sub(rb"\t+\n", b"\n", chunk))


def derived_names(names: list[str]) -> set[str]:
    """The columns that `complete` adds."""
    if "time_ms" in names:
        return {"time", "direction", "frame", "subf", "slot"} | (
            {"corrupt"} if "correct" in names else set()
        )
    if "delay_ns" in names:
        return {"delay_s"}
    return {"time", "slot"} if has_subframes_only(names) else set()


def has_subframes_only(names: list[str]) -> bool:
    """The older mmWave layout, which schedules by subframe. The oldest has no time either."""
    return "nsymbol" in names and "slot" not in names


def complete(columns: dict[str, Array], names: list[str]) -> None:
    if "time_ms" in names:
        ms = columns.pop("time_ms")
        if not 0 <= ms.min() <= ms.max() < 4e9:
            raise ValueError("time must be from 0 to 4e9 ms")
        columns["frame"], columns["subf"] = np.divmod(ms.astype(np.uint32), np.uint32(10))
        if (correct := columns.pop("correct")).max() > 1:
            raise ValueError("correct must be 0 or 1")
        columns |= {"time": ms / 1e3, "corrupt": 1 - correct, "slot": np.zeros_like(correct)}
        columns["subframe_ms"] = np.ones(len(ms))
    elif has_subframes_only(names):
        subframes = columns["frame"] * float(_SUBFRAMES) + columns["subf"]
        columns["slot"] = np.zeros_like(columns["subf"])
        if "time" in columns:  # A block's time lies in its subframe, so this is an upper limit.
            columns["subframe_ms"] = columns["time"] * 1e3 / np.maximum(subframes, 1e-9)
        else:  # Only for the order of the batches.
            columns |= {"time": subframes * 1e-4, "subframe_ms": np.full(len(subframes), np.nan)}
