import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError
from harqdvp.readers.delays import list_rows
from harqdvp.readers.delays.columns import DelayCells
from harqdvp.readers.delays.delay_list import read_delay_list
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.sheets import plain_batches, plain_rows

ODD_DELAYS = ["", "-1", "-3", "nan", "inf", "1e2", "+4", " 5 ", '"6"', "1,5", "1,234", "1.234"]
ODD_DELAYS += ["2.5", "7 us", "1/2", "1_0", "0x10", "1e12", "1.234.567", "0", "5."]
ODD_WORDS = ["Total", "# note", "", '"a,b"', '"two\nlines"', ' "x"', "maximal", " a", "é", "0x4601"]


def outcome(path, options, in_blocks):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = read_delay_list(path, options, in_blocks)
        except InputError as error:
            return str(error)
    notes = [str(note.message) for note in caught]
    return found.delays_ms.tolist(), found.received.tolist(), found.lost.tolist(), notes


@pytest.mark.slow
@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_the_fast_and_the_careful_path_agree(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    delimiter, mark = one_of(
        (",", "."), (",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ".")
    )
    spell = one_of("{:.3f}", "{:.0f}", "{:.2f}", "{:.1f}ms").format
    names = ["delay_ms", *rng.choice(["seq", "ue", "note", "rtt_ms"], rng.integers(5), False)]
    rng.shuffle(names)
    lines = [delimiter.join(names)]
    for row in range(rng.integers(1, 300)):
        cells = {"delay_ms": spell(rng.uniform(1, 9)).replace(".", mark), "rtt_ms": "8"}
        cells |= {"seq": str(row // 2 + rng.integers(3)), "ue": f"u{row % 2}", "note": "ok"}
        if rng.random() < 0.006:
            name = one_of(*names)
            cells[name] = one_of(*(ODD_WORDS if name in ("ue", "note") else ODD_DELAYS))
        lines.append(delimiter.join(cells[name] for name in names))
        if rng.random() < 0.01:
            lines.append(one_of("", "# a remark", lines[0], delimiter * 2, lines[-1] + delimiter))
    path = tmp_path_factory.getbasetemp() / "list.csv"
    path.write_text(one_of("", "Run 3\n\n") + "\n".join(lines) + one_of("", "\n"), "utf-8")
    options = ReadOptions(lost=one_of(0, "zeros", "gaps" if "seq" in names else 3))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_rows, "BLOCK_BYTES", one_of(300, 1 << 20))
        patch.setattr(list_rows, "ROWS_AT_ONCE", one_of(70, 1 << 18))
        assert outcome(path, options, True) == outcome(path, options, False)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("seq,delay_ms", "{n},{n}.125"),
        ("time;ue;seq;delay_ms", "monday;a;{n};{n},5"),
        ("seq   delay", "  {n}    {n}.5ms "),
        ("delay_us", "{n}"),
    ],
)
def test_only_the_rows_that_need_it_take_the_careful_path(run_of, monkeypatch, header, row):
    careful, read_ms = [], DelayCells.read_ms
    monkeypatch.setattr(
        DelayCells, "read_ms", lambda *given: careful.append(given[1]) or read_ms(*given)
    )
    rows = [row.format(n=n) for n in range(1, 900)]
    rows[500] = "# a remark\n" + row.replace("{n}", "+{n}").format(n=501)
    assert run_of("\n".join([header, *rows]))[0].delays.sent == 899
    assert careful == [503]


def test_a_late_decimal_comma_shows_that_the_points_were_of_thousands(run_of):
    found = run_of("n\tdelay_us\n" + "7\t1.500\n" * 300 + "7\t2,5\n")[0].delays
    assert list(found.delays_ms) == [0.0025, 1.5]


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([None, 4096, 65536]), st.sampled_from([1, 30, 400]))
def test_losses_are_found_through_reordering_wraps_and_restarts(run_of, seed, counter, reach):
    rng, rows, sent = np.random.default_rng(seed), [], 0
    for _ in range(1 if counter else 3):
        count = int(rng.integers(2200, 3400))
        numbers = np.flatnonzero(np.r_[True, rng.random(count - 2) > 0.05, True])
        numbers = numbers[np.argsort(numbers + reach * rng.random(len(numbers)))]
        numbers = (numbers + counter - 1500) % counter if counter else numbers
        rows += [f"{n},{rng.uniform(1, 9):.4f}" for n in numbers]
        sent += count
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(list_rows, "ROWS_AT_ONCE", 1700)
        found = run_of("\n".join(["seq,delay_ms", *rows]), lost="gaps")[0].delays
    assert (found.sent, found.received.sum()) == (sent, len(rows))


def test_a_short_run_that_begins_again_keeps_its_packets_and_its_gaps(run_of):
    data, notes = run_of("seq,delay_ms\n1,5\n2,5\n4,5\n5,5\n1,5\n2,6\n3,5\n5,5\n", lost="gaps")
    assert (data.delays.sent, data.delays.received.sum()) == (10, 8)
    assert "2 runs" in notes


def test_gaps_and_zeros_together(run_of):
    found = run_of("seq,delay_ms\n1,5\n2,0\n4,-1\n5,5\n", lost="gaps,zeros")[0].delays
    assert (found.sent, found.received.sum()) == (5, 2)


def test_a_run_of_1000_packets_is_no_counter_of_1024(run_of):
    rows = (f"{n % 1000 + 1},{n / 100 + 1}" for n in range(3000))
    assert run_of("\n".join(["seq,delay_ms", *rows]), lost="gaps")[0].delays.sent == 3000


@pytest.mark.parametrize(
    "odd", [{}, {"delay_ms": None}, {"delay_ms": -2}, {"ue": "Total"}, {"seq": 1.5}]
)
@pytest.mark.parametrize("kind", ["str", "category"])
def test_both_paths_agree_on_parquet(tmp_path, monkeypatch, odd, kind):
    monkeypatch.setattr(plain_batches, "_ROWS_AT_ONCE", 16)
    rows = [{"ue": "ab"[n % 2], "seq": n // 2 + n // 50, "delay_ms": 1 + n / 8} for n in range(99)]
    rows[70] |= odd
    pd.DataFrame(rows).astype({"ue": kind}).to_parquet(tmp_path / "a")
    fast, careful = (
        outcome(tmp_path / "a", ReadOptions(lost="gaps"), way) for way in (True, False)
    )
    assert fast == careful
    assert "line 72" in fast if odd else sum(fast[2]) == 2
