"""The traces of ns-3's mmWave and LTE modules."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError
from harqdvp.readers.traces import line_chunks

CASES = Path(__file__).parents[1] / "cases" / "pitfalls"
REST = "1stSym symbol# cellId rnti ccId tbSize mcs rv SINR(dB) corrupt TBler"
LAYOUTS = {
    "mmwave": (
        f"DL/UL time frame subF slot {REST}",
        "DL {s:g} {frame} {subf} 0 {symbol} 1 1 {ue} 0 300 20 {rv} 9.5 {bad} 0",
    ),
    "older": (
        f" time frame subF {REST}",
        "DL {tenth:g} {frame} {subf} {symbol} 1 1 {ue} 0 300 20 {rv} 9.5 _ {bad} 0",
    ),
    "oldest": (
        f" frame subF {REST.replace('ccId ', '')}",
        "DL {frame} {subf} {symbol} 1 1 {ue} 300 20 {rv} 9.5 _ {bad} 0",
    ),
    "lte": (
        "%_time cellId IMSI RNTI txMode layer mcs size rv ndi correct",
        "{n} 1 1 {ue} 0 {layer} 20 300 {rv} 1 {good}",
    ),
}


def trace(layout, blocks):
    """Blocks are (subframe, symbol, UE, rv, corrupt)."""
    header, row = LAYOUTS[layout]
    lines = [header]
    for n, symbol, ue, rv, bad in sorted(blocks):
        s = (n + (symbol + 1) / 14) / 1000
        place = {"n": n, "frame": n // 10, "subf": n % 10, "s": s, "tenth": s / 10}
        lines.append(
            row.format(**place, symbol=symbol, layer=symbol, ue=ue, rv=rv, bad=bad, good=1 - bad)
        )
    return "".join(line.replace(" ", "\t").replace("_", " ") + "\n" for line in lines)


@pytest.mark.parametrize(
    ("layout", "slot_ms"), [("mmwave", 1), ("older", 0.1), ("oldest", None), ("lte", 1)]
)
@settings(max_examples=8)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([400, 1 << 20]))
def test_no_attempt_counts_after_its_block_was_decoded(
    run_of, layout, slot_ms, seed, doubles, chunk
):
    rng, blocks, expected = np.random.default_rng(seed), [], np.zeros((2, 4), int)
    doubles = doubles and layout != "lte"
    for start, ue in ((start, ue) for start in range(20, 1000, 20) for ue in (1, 2)):
        is_decoded = False
        # With the fault, the second and the third attempt share a slot.
        for rv, later in enumerate([0, 4, 4, 8] if doubles else [0, 4, 8, 12]):
            bad = int(rng.random() < 0.5)
            blocks.append((start + later, 2 * rv + ue, ue, rv, bad))
            expected[:, rv] += (0, 0) if is_decoded else (1, bad)
            is_decoded |= not bad
            if not bad and not (doubles and rv == 1):
                break
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(line_chunks, "CHUNK_BYTES", chunk)
        data, notes = run_of(trace(layout, blocks), direction="dl")
    assert data.attempts.sum(axis=0).T.tolist() == expected[:, expected[0] > 0].tolist()
    assert ("was decoded" in notes, "cannot give" in notes) == (doubles, False)
    assert (data.timing.slot_ms, data.timing.round_trip_slots) == (slot_ms, 4)


def test_other_retries_without_a_failure_are_doubted(run_of):
    notes = run_of(trace("lte", [(1, 0, 1, 0, 0), (8, 0, 1, 1, 0)]))[1]
    assert "attempt 2 was sent 1 times after 0 failures" in notes
    assert "is of the direction dl" in notes


def test_a_trace_without_times_takes_no_warm_up(run_of):
    with pytest.raises(InputError, match="no column of times"):
        run_of(trace("oldest", [(1, 0, 1, 0, 0)]), direction="dl", warm_up_s=1)


@pytest.mark.parametrize(("old", "new"), [(" \n", "\n"), ("\n", "  \r\n"), (" ", "\t")])
def test_pdcp_rows_without_a_header_and_without_signalling(run_of, old, new):
    signalling = "Tx 0.001 1 1 1 29 \nTx 0.002 1 1 2 29 \n"
    text = signalling + (CASES / "mmwave-old" / "DlPdcpStats.txt").read_text()
    data, notes = run_of(text.replace(old, new))
    assert (data.delays.sent, data.delays.violations(1)[0].sum()) == (11, 2)
    assert "2 packets of signalling" in notes
    with pytest.raises(InputError, match="line 12: delay_ns must be a number"):
        run_of(text.replace(old, new).replace("1300000", "soon"))


def test_an_lte_folder_gives_its_error_rates_and_says_why_no_dvp(imported, tmp_path):
    shutil.copy(CASES / "UlRxPhyStats.txt", tmp_path)
    shutil.copy(CASES / "lte-means" / "UlPdcpStats.txt", tmp_path)
    (tmp_path / "DlRxPhyStats.txt").write_text(trace("lte", [(1, 0, 1, 0, 0)]))
    assert imported(tmp_path, "--direction", "dl")["transmissions"] == [1]
    found = imported(tmp_path)
    assert found["per"] == [0.25, 0]
    assert "means over intervals" in found["warnings"][0]
