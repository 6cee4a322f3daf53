import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError

RUN = "Demo-0-20260302-10:00:00-7"


def vectors_of(delays_ms):
    """Module, name and values; two UEs share the delays."""
    seconds = [delay / 1000 for delay in delays_ms]
    return [
        ("Net.gnb.mac", "avgServedBlocksUl:vector", [3, 4]),
        ("Net.ue[0].app[0]", "cbrFrameDelay:vector", seconds[::2]),
        ("Net.ue[0].nic.rlc", "rlcDelayDl:vector", [0.5]),
        ("Net.ue[1].app[0]", "cbrFrameDelay:vector", seconds[1::2]),
    ]


def vec_file(vectors):
    lines = ["version 3", f"run {RUN}", "attr network Net", ""]
    for number, (module, name, values) in enumerate(vectors):
        has_events = number < 3
        lines += [f'vector {number} {module} "{name}" {"ETV" if has_events else "TV"}']
        lines += ['attr title "a delay, vector"', "attr unit s"]
        event = "17\t" * has_events
        lines += [f"{number}\t{event}{n / 50}\t{value}" for n, value in enumerate(values)]
    return "\n".join(lines) + "\n"


def records(vectors):
    lines = ["run,type,module,name,attrname,attrvalue,value,vectime,vecvalue"]
    lines += [f'{RUN},config,,,**.apps,"""a,b""",,,', f"{RUN},scalar,Net,meanDelay,,,4,,"]
    for module, name, values in vectors:
        times = " ".join(str(n / 50) for n in range(len(values)))
        lines.append(f'{RUN},vector,{module},{name},,,,"{times}","{" ".join(map(str, values))}"')
        lines.append(f"{RUN},attr,{module},{name},unit,s,,,")
    return "\n".join(lines) + "\n"


def horizontal(vectors):
    lines = ["run,load,repetition,module,name,rowtype,data..."]
    for module, name, values in vectors:
        for kind, row in (("TIME", [n / 50 for n in range(len(values))]), ("VALUE", values)):
            lines.append(",".join(map(str, [RUN, 3, 0, module, name, kind, *row])))
    return "\n".join(lines) + "\n"


def vertical(vectors):
    lines = [",".join(f'"{name} {module} ($load=3, #0 - {RUN})",' for module, name, _ in vectors)]
    for n, row in enumerate(itertools.zip_longest(*(values for _, _, values in vectors))):
        lines.append(",".join("," if value is None else f"{n / 50},{value}" for value in row))
    return "\n".join(lines) + "\n"


def joined(vectors):
    lines = [",".join(["t", *(f"{name} {module}(#0 - {RUN})" for module, name, _ in vectors)])]
    for n, row in enumerate(itertools.zip_longest(*(v for _, _, v in vectors), fillvalue="")):
        lines.append(",".join(map(str, [n / 50, *row])))
    return "\n".join(lines) + "\n"


WRITERS = [vec_file, records, horizontal, vertical, joined]


def arrived(delays):
    return list(np.repeat(delays.delays_ms, delays.received.sum(axis=0)))


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=10)
@given(st.lists(st.integers(1, 40), min_size=2, max_size=60), st.sampled_from(["utf-8", "utf-16"]))
def test_the_chosen_vectors_come_back(run_of, write, delays, encoding):
    text = write(vectors_of(delays))
    data, notes = run_of(text, encoding, column="cbrframedelay")
    assert arrived(data.delays) == sorted(delays)
    assert "2 vectors of cbrFrameDelay are pooled" in notes
    data, notes = run_of(text, encoding, column="*.ue[1].*.cbrFrameDelay:vector")
    assert (arrived(data.delays), notes) == (sorted(delays[1::2]), "")


@pytest.mark.slow
@pytest.mark.parametrize("write", WRITERS)
def test_a_vector_longer_than_any_line_or_block(run_of, write):
    vectors = [("Net.ue.app", "endToEndDelay:vector", [0.0051234567, 0.0151234567] * 30_000)]
    found = run_of(write(vectors))[0].delays
    assert (found.sent, found.violations(10)[0].sum()) == (60_000, 30_000)
    assert found.packets_per_s == pytest.approx(50)


@pytest.mark.parametrize("write", WRITERS)
def test_a_choice_or_a_bad_value_is_named(run_of, write):
    text = write(vectors_of([4, 5, 6, 7]))
    with pytest.raises(InputError, match=r"--column .* cbrFrameDelay \(2\), rlcDelayDl$"):
        run_of(text)
    line = text[: text.index("0.006")].count("\n") + 1
    for bad, cause in (
        ("0.0o6", "'0.0o6' is not a number"),
        ("-0.006", "cbrFrameDelay must be from 0"),
    ):
        with pytest.raises(InputError, match=f"line {line}: {cause}"):
            run_of(text.replace("0.006", bad), column="cbrFrameDelay")


ONE = vectors_of([4, 5, 6])[1:2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vec_file(ONE).replace("unit s", "unit B"), "is in B, so it is no delay"),
        ("file 10 20\n" + vec_file(ONE), "index of a .vec file"),
        (vec_file(ONE) + vec_file(vectors_of([1])), "line 14: vector 0 is declared twice"),
        (f"version 3\nrun {RUN}\nscalar Net delay:mean 4\n", "has no vector"),
        (records(ONE).replace(' 0.006"', '"'), "line 4: 2 times and 1 values"),
        (vertical(ONE).replace("0.02,", "-1,"), "times fall"),
        (",runID,module,name,vectime,vecvalue\n0,a,b,c,[1 ... 2],[1 ... 2]\n", "a chart's data"),
    ],
)
def test_what_is_not_a_vector_of_delays_is_refused(run_of, text, message):
    with pytest.raises(InputError, match=message):
        run_of(text)


def sockperf(delays_ms, last_column="rtt", dropped=0):
    rule, legs = "-" * 30, {"rtt": 1, "latency": 2}.get(last_column)
    lines = [rule, "test was performed using the following parameters: --mps=50", rule]
    lines += [f"sockperf: \x1b[0;31m# dropped messages = {dropped}; # out-of-order messages = 0"]
    lines += [f"sockperf: Total {len(delays_ms)} observations", rule]
    lines += [
        f"packet, txTime(sec), rxTime(sec), {last_column}(usec)"
        if legs
        else "txTime(sec), rxTime(sec)"
    ]
    for n, delay in enumerate(delays_ms):
        times = f"{7 + n / 50:.9f}, {7 + n / 50 + delay / 1000:.9f}"
        lines.append(f"{n}, {times}, {delay * 1000 / legs:.3f}" if legs else times)
    return "\n".join([*lines, rule, "bin (usec)    frequency", "100      7", rule, ""])


@settings(max_examples=30)
@given(
    st.lists(st.integers(1, 40), min_size=1),
    st.sampled_from(["rtt", "latency", ""]),
    st.integers(0, 9),
)
def test_sockperfs_rows_are_round_trips_whatever_it_calls_them(run_of, delays, column, dropped):
    data, notes = run_of(sockperf(delays, column, dropped))
    assert (arrived(data.delays), data.delays.lost.sum(), notes) == (sorted(delays), dropped, "")
    assert data.delays.is_round_trip


def test_sockperfs_half_trips_cut_logs_and_bad_rows(run_of):
    text = sockperf([4, 6, 8] * 5000)
    assert list(run_of(text, column="latency")[0].delays.delays_ms) == [2, 3, 4]
    data, notes = run_of(text[: text.index("\n9000, ") + 20])
    assert data.delays.sent == 9000
    assert "line 9008 is cut short" in notes
    assert "counts 15,000 replies" in notes
    for bad in ("9000, 1, 2", "9000, 1.0, 1.5, 4000.000", "oops"):
        with pytest.raises(InputError, match="line 9008: "):
            run_of(text.replace("\n9000, ", f"\n{bad}\n9000, "))
    with pytest.raises(InputError, match="--full-log"):
        run_of("sockperf: Summary: Latency is 9.5 usec\n")
