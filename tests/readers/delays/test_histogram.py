import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError

# A header, a row of the bin from a to b with its count or share, and if it needs the flag.
LAYOUTS = [
    ("", "{a}|{c}", True),
    ("", "{a}.0|{s:.6f}", True),
    ("", "{a}|{b}|{c}", True),
    ("Latency histogram", "{a}|{c}", True),
    ("", "{a}-{b}|{c}", True),
    ("x|y", "{a}|{c}", True),
    ("latency|seen", "{a}|{c}", True),
    ("bin_start|Frequency", "{a}|{c}", False),
    ("le|count", "{b}|{c}", False),
    ("delay_from|delay_to|packets", "{a}|{b}|{c}", False),
    ("bin_center|density", "{m}|{d:.6f}", False),
    ("Latency|Share (%)", "{a}-{b}|{p:.4f}", False),
    ("delay|cdf", "{b}|{cumulative:.6f}", False),
]


@pytest.mark.slow
@pytest.mark.parametrize(("header", "row", "flag"), LAYOUTS)
@settings(max_examples=12)
@given(st.lists(st.integers(1, 999), min_size=2, max_size=9), st.sampled_from(",;\t"))
def test_any_layout_gives_the_share_past_each_edge(run_of, header, row, flag, more, delimiter):
    counts = [1003, *more]
    total, lines = sum(counts), [header]
    for index, count in enumerate(counts):
        a, share = 2 + 2 * index, count / total
        shares = {"s": share, "d": share / 2, "p": 100 * share}
        shares["cumulative"] = sum(counts[: index + 1]) / total
        lines.append(row.format(a=a, b=a + 2, m=a + 1, c=count, **shares))
    text = "\n".join(lines).replace("|", delimiter)
    text = text.replace(".", ",") if delimiter == ";" else text
    found = run_of(text, unit="ms", histogram=flag)[0].delays
    assert found.is_of_shares == ("{c}" not in row)
    assert found.is_of_shares or found.sent == total
    for index in range(len(counts)):
        late, packets = found.violations(2 + 2 * index)
        assert late.sum() / packets.sum() == pytest.approx(sum(counts[index:]) / total, abs=1e-5)


def test_shares_give_no_packets_and_no_interval(imported, tmp_path):
    (tmp_path / "a").write_text("2 0.7\n4 0.25\n6 0.05\n")
    found = imported(tmp_path / "a", "--unit", "ms", "--histogram", "--plot", tmp_path / "a.svg")
    row = found["dvp"][0]
    assert (found["sent"], row["ci_high"], row["packets"]) == (None, None, None)
    assert (row["dvp_low"], row["dvp"]) == pytest.approx((0.05, 0.3))


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("delay_ms,count\n4,50\n2,30\n9,1\n", 81),  # in order of frequency
        ("n,delay_ms\n1,2\n2,4\n3,6\n4,8\n", 4),
        ("delay_ms,cdf\n1.2,0.25\n1.9,0.5\n4,0.75\n4.4,1\n", 4),  # a sorted list
        ("seq,delay_ms,count\n1,2,7\n2,4,3\n", 2),
    ],
)
def test_counts_are_told_from_a_lists_other_columns(run_of, text, sent):
    assert run_of(text)[0].delays.sent == sent


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("delay_ms,count\n2,5\n4,-1\n", {}, "line 3: count must be from 0"),
        (
            "delay_ms,count\n2,5\n4,3\nTotal,9\n",
            {"histogram": True},
            "line 4: the total is 9, and the rows add up to 8",
        ),
        ("delay_ms,share\n2,0.5\n4,0.2\n", {}, "add up to 0.7"),
        ("delay_ms,share\n2,0.5\n4,0.5\n", {"lost": 3}, "shares and no packets"),
        ("percentile,delay_ms\n50,4\n90,7\n99,12\n", {}, "leaves out the last 0.01"),
        ("from_ms,to_ms,count\n4,2,5\n", {}, "line 2: this bin ends at 2 ms"),
        ("~2\t5\n2\t6\n4\t1\n", {"histogram": True, "unit": "ms"}, "line 1: column 1: '~2' is not"),
        ("2\t5\n", {"histogram": True, "unit": "ms"}, "one bin"),
        ("2\t5\n4\t6\n", {"histogram": True}, "line 1: column 1 names no unit"),
        ("delay_ms\n2\n", {"histogram": True}, "needs a column of delays and one of counts"),
    ],
)
def test_a_bad_histogram_is_refused(run_of, text, options, message):
    with pytest.raises(InputError, match=message):
        run_of(text, **options)


def test_counts_that_never_fall_may_be_cumulative(run_of):
    text = "upper_ms,count\n2,70\n4,95\n6,99\n8,100\n"
    assert "head the column cumulative" in run_of(text)[1]
    found = run_of(text.replace("count", "cumulative_count"))[0].delays
    assert (found.sent, found.violations(4)[0].sum()) == (100, 5)
