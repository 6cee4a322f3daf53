import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError
from harqdvp.readers.delays.delay_list import read_delay_list
from harqdvp.readers.error_rates.per_table import read_per_table
from harqdvp.readers.options import ReadOptions
from notice_codes import warns_of

CLEAN = [
    ({"snr_db": 7.5, "n_rb": 4}, {1: 0.001, 2: 0.25}),
    ({"snr_db": -3, "n_rb": 9}, {1: 1, 2: 0}),
]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def read_delays_ms(path, column=None, unit=None):
    """In the file's order, which the batches of a short file keep."""
    found = read_delay_list(path, ReadOptions(column=column, unit=unit))
    return found.delays_ms[np.nonzero(found.received)[1]]


def parsed(path):
    return [(row.values, row.per) for row in read_per_table(path)[0]]


@st.composite
def as_people_save_it(draw, header, rows):
    delimiter, mark = draw(st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]))
    case, pad = (
        draw(st.sampled_from([str.lower, str.upper, str.title])),
        draw(st.sampled_from(["", " "])),
    )
    lines = [delimiter.join(f"{pad}{case(name)}{pad}" for name in header)]
    for row in rows:
        lines += draw(st.sampled_from([[], [""], [delimiter * (len(header) - 1)]]))
        lines.append(delimiter.join(pad + cell.replace(".", mark) for cell in row))
    title = draw(st.sampled_from([[], ["Messung für Büro 3, Montag", ""], ["sep=" + delimiter]]))
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return (end.join(title + lines) + draw(st.sampled_from(["", end]))).encode(encoding)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@settings(max_examples=200)
@given(st.data(), st.lists(st.integers(0, 10_000), min_size=1, max_size=4))
def test_any_saved_form_gives_the_same_error_rates(saved, data, basis_points):
    spell = data.draw(st.sampled_from(["{:.4f}", "{:.4E}", "{:.2%}"])).format
    rates = [points / 10_000 for points in basis_points]
    header = ["SNR (dB)", *(f"p{m + 1}" for m in range(len(rates)))]
    content = data.draw(as_people_save_it(header, [["7.5", *map(spell, rates)]]))
    assert parsed(saved(content)) == [({"snr_db": 7.5}, dict(enumerate(rates, 1)))]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@settings(max_examples=200)
@given(st.data(), st.lists(st.integers(0, 10**6), min_size=1, max_size=5), st.booleans())
def test_any_saved_form_gives_the_same_delays(saved, data, hundredths, numbered):
    rows = [[str(n)] * numbered + [f"{value / 100:.2f}"] for n, value in enumerate(hundredths)]
    content = data.draw(as_people_save_it(["packet"] * numbered + ["delay (ms)"], rows))
    assert list(read_delays_ms(saved(content))) == [value / 100 for value in hundredths]


@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text('0123456789,.;"\n\t%e-/ x', max_size=40).map(str.encode))
def test_garbage_gives_probabilities_or_a_message(saved, tail):
    try:
        rows = parsed(saved(b"n_rb,p1,p2\n" + tail))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert all(0 <= p <= 1 for _, per in rows for p in per.values())


def test_parquet_xlsx_and_the_long_form(tmp_path, saved):
    frame = pd.DataFrame([values | {f"p{m}": p for m, p in per.items()} for values, per in CLEAN])
    frame.to_parquet(tmp_path / "per.parquet")
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    page = book.create_sheet("data")
    for row in (["Lab results"], [], [None, *frame.columns], *([None, *r] for r in frame.values)):
        page.append(row)
    book.save(tmp_path / "per.xlsx")
    long = "snr_db,n_rb,attempt,PER (%)\n7.5,4,2,25\n7.5,4,1,0.1\n-3,9,1,100\n-3,9,2,0\n"
    for path in (tmp_path / "per.parquet", tmp_path / "per.xlsx", saved(long)):
        assert parsed(path) == CLEAN


def test_an_unknown_column_is_reported(saved):
    with warns_of("not-used", "snr_bd"):
        parsed(saved("snr_bd,p1\n3,0.1\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n_rb,rate\n4,0.1\n", "no header with p1"),
        ("n_rb,p1\n", "no rows"),
        ("n_rb,p1,p3\n4,0.1,0.1\n", "p1, p2, ... once each"),
        ("n_rb,p1,P1\n4,0.1,0.1\n", "p1 is there twice"),
        ("n_rb,p1\n4,10\n", "line 2: p1 must be from 0 to 1"),
        ("n_rb,p1\n4,0,1\n", "line 2: 3 cells.*decimal commas"),
        ("n_rb,p1,p2\n4,0.1,0.2\n5,0.1\n", "line 3: 2 cells"),
        ("n_rb,p1\n4,0.1\n4,0.2\n", "line 3: the same point as line 2"),
        ("n_rb;p1\n4;0.1\n5;0,2\n", "line 3: 0,2 has another decimal mark"),
        ("n_rb,p1,p2\n4,,0.1\n", "line 2: this point has no error rate for its first"),
        ("n_rb,p1\n#N/A,0.1\n5,0.1\n", "line 2: n_rb: '#N/A' is not a number"),
        ("attempt,per\n0,0.1\n", "attempt must be a whole number from 1"),
        ("attempt,transmissions,failures\n1,5,6\n", "6 failures in 5"),
    ],
)
def test_a_bad_per_table_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_per_table(saved(text))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("delay\n1\n", {}, "names no unit"),
        ("delay_ms\n1\n", {"unit": "s"}, "is in ms, but --unit .* is s"),
        ("delay_ms,latency_us\n1,2\n", {}, "could both be"),
        ("delay_us\n1,234\n", {}, "line 2: delay_us: 1,234 could have"),
        ("n,delay_ms\n1,2\n2,\n", {}, "line 3: .*with --lost"),
        ("n,delay_ms\n1,2\nTotal,2\n", {}, "line 3: 'Total' is a summary"),
        ("delay_ms\n-1\n", {}, "negative"),
    ],
)
def test_an_ambiguous_delay_list_is_refused(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_delays_ms(saved(text), **options)


def test_units_and_thousands(saved):
    assert list(read_delays_ms(saved("1.5\n2\n"), unit="ms")) == [1.5, 2]
    assert list(read_delays_ms(saved("Latency [µs]\n1.234,5\n2.000\n"))) == [1.2345, 2]
    assert list(read_delays_ms(saved("t,rtt\n0,0.005\n"), "RTT", "s")) == [5]
