"""Honest files whose shape invites a wrong reading."""

import pytest

from harqdvp import InputError

TITLE = "delay:vector Net.ue.app (#0 - Demo-0)"


def late(data, deadline_ms):
    return tuple(int(counts.sum()) for counts in data.delays.violations(deadline_ms))


@pytest.mark.parametrize(
    "text",
    [
        "seq,time_ms\n1,12\n2,13\n3,9\n",
        "seq, time_ms\n1,12\n2,13\n3,9\n",
        "Packet number,Time (ms)\n1,12\n2,13\n3,9\n",
        "seq,tx_ms,rx_ms\n1,100,102\n2,200,209\n",
    ],
)
def test_commas_under_a_header_with_as_many_are_not_decimal(run_of, text):
    with pytest.raises(InputError, match=r"no column named for a delay.*--column"):
        run_of(text)


def test_the_hint_for_such_a_header_works(run_of):
    assert late(run_of("seq,time_ms\n1,12\n2,13\n3,9\n", column="time_ms")[0], 10) == (2, 3)


@pytest.mark.parametrize("title", ["Uplink, ms", "Run 3, uplink (ms)", "Latency, ms"])
def test_a_title_with_a_comma_leaves_decimal_commas(run_of, title):
    assert late(run_of(f"{title}\n1,5\n2,25\n1,75\n")[0], 2) == (1, 3)


def test_rising_numbers_before_commas_are_doubted(run_of):
    assert "time,delay_ms" in run_of("10,12\n25,13\n31,9\n70,8\n", unit="ms")[1]


@pytest.mark.parametrize(
    "text",
    [
        "bin,count\n0-2,50\n2-4,40\n4-6,9\n>6,1\n",
        "latency,count\n<2,50\n2-4,40\n4-6,9\n6+,1\n",
        'latency,count\n"(0, 2]",50\n"(2, 4]",40\n"(4, 6]",9\n"(6, inf]",1\n',
        "latency,share\n<2,0.5\n2-4,0.4\n4-6,0.09\n>=6,0.01\n",
        "latency,count\n2,50\n4,40\n6,9\n>6,1\n",
        "latency,cdf\n2,0.5\n4,0.9\n6,0.99\ninf,1\n",
        "bin_start,count\n0,50\n3,40\n4,9\n6+,1\n",
        "upper,count\n2,50\n4,40\n6,9\n>6,1\n",
        "delay_from,delay_to,count\n0,2,50\n2,4,40\n4,6,9\n6,inf,1\n",
        "Bin,Frequency\n2,50\n4,40\n6,9\nMore,1\n",
        "le,count\n2,50\n4,90\n6,99\n+Inf,100\n",
    ],
)
def test_a_last_bin_with_no_end_is_late_at_any_deadline(run_of, text):
    data, notes = run_of(text, unit="ms")
    shares = [count / sent for count, sent in (late(data, ms) for ms in (4, 6, 1000))]
    assert shares == pytest.approx([0.1, 0.01, 0.01])
    assert "past 6 ms the DVP is an upper limit" in notes


def test_an_empty_last_bin_needs_no_warning(run_of):
    data, notes = run_of("Bin,Frequency\n2,50\n4,40\n6,10\nMore,0\n", unit="ms")
    assert (late(data, 4), notes) == ((10, 100), "")


@pytest.mark.parametrize("first", [80, 800])
def test_falling_cumulative_counts_are_not_taken_out_of_100(run_of, first):
    with pytest.raises(InputError, match="each bin's own count"):
        run_of(f"delay_ms,cumulative_count\n1,{first}\n2,40\n4,10\n6,0\n")


def test_counts_before_their_delays_are_doubted_and_the_hint_works(run_of):
    rows = "     90 2\n      9 4\n      1 7\n"
    assert "count delay_ms" in run_of(rows, unit="ms", histogram=True)[1]
    data, notes = run_of("count delay_ms\n" + rows, histogram=True)
    assert (late(data, 7), notes) == ((1, 100), "")


@pytest.mark.parametrize("mark", ["timeout", "NaN", "-"])
def test_a_word_for_a_loss_says_how_to_count_it(run_of, mark):
    with pytest.raises(InputError, match=r"line 3.*--lost"):
        run_of(f"time,rtt_ms\n1,2\n2,{mark}\n3,7\n")


@pytest.mark.parametrize(("second", "is_pooled"), [("10.0.0.1", False), ("10.0.0.2", True)])
def test_pings_to_several_hosts_are_named(run_of, second, is_pooled):
    text = "".join(
        f"10.9.9.{at} PING {host} ({host}) 56(84) bytes of data.\n"
        f"64 bytes from {host}: icmp_seq=1 ttl=64 time=2 ms\n"
        for at, host in enumerate(("10.0.0.1", second))
    )
    assert ("pooled, such as 10.0.0.1, 10.0.0.2" in run_of(text)[1]) == is_pooled


def test_a_vector_of_means_is_doubted_even_if_chosen(run_of):
    text = "version 3\nrun A\nvector 0 Net.ue delay:vector(mean) ETV\n0\t1\t0.1\t0.002\n"
    assert "not each packet's delay" in run_of(text, column="delay*")[1]


@pytest.mark.parametrize(
    "text", [f"t,{TITLE}\n1,0.002\n2,0.007\n", f"{TITLE},t\n0.002,1\n0.007,2\n"]
)
def test_a_joined_export_has_its_times_in_any_column(run_of, text):
    assert late(run_of(text)[0], 5) == (1, 2)


def test_import_warns_of_a_decimal_comma_in_error_rates(cli, tmp_path):
    (path := tmp_path / "delays.csv").write_text("delay_ms\n2\n7\n")
    assert "two attempts" in cli("import", path, "--per", "0,1")[2]
