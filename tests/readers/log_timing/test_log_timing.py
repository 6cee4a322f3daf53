import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError
from harqdvp.gnb.stacks.srsran import default_lead
from harqdvp.readers.error_rates import srsran_log
from harqdvp.readers.error_rates.gnb_logs import log_at
from harqdvp.readers.log_timing.findings import findings_of
from harqdvp.readers.log_timing.lead import slots_to_answer
from harqdvp.readers.options import ReadOptions
from srsran_logs import MAC, PHY, SCHED, MadeUpGnb

FDD = {"numerology": 0, "tdd": "F", "lead": 3, "sr_period": 20}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "gnb.log"

    def saved_and_read(text, direction="ul", rnti=None):
        path.write_text(text)
        with warnings.catch_warnings(action="ignore"):
            return srsran_log.read_srsran_log(path, direction, rnti)

    saved_and_read.path = path
    return saved_and_read


@pytest.fixture(scope="module")
def found(read):
    return lambda text, direction="ul", **stated: findings_of(read(text, direction).timing, stated)


def line(context, text, clock="10:00:00"):
    return f"2026-03-02T{clock}.000000 [PHY     ] [I] [{context:>8}] {text}\n"


def pusch(context, crc="OK", process=0, clock="10:00:00"):
    text = f"PUSCH: rnti=0x4601 h_id={process} prb=[2, 8) symb=[0, 14) rv=0 tbs=99 crc={crc}"
    return line(context, text, clock)


def request(context, sr="yes", symbols="0, 14"):
    return line(context, f"PUCCH: rnti=0x4601 format=1 symb=[{symbols}) sr={sr} t=9us")


@settings(max_examples=30, deadline=None)
@given(
    st.sampled_from([(0, "F"), (1, "F"), (1, "DDDDDDSUUU"), (1, "DDDSU"), (1, "DDDDDDDSUU")]),
    st.integers(0, 12),
    st.integers(2, 6),
    st.sampled_from(["ul", "dl"]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_the_lead_that_made_a_log_is_found(found, frame, lead, k, direction, is_debug, seed):
    numerology, tdd = frame
    gnb = MadeUpGnb(numerology, tdd, lead, k, 20, 0.3, 3, is_debug=is_debug, seed=seed)
    findings = found(gnb.text(12), direction, tdd=tdd, k1=k, k2=k)
    assert (findings.lead.slots, findings.lead.by_scheduler) == (lead, lead)
    assert findings.lead.low <= lead <= findings.lead.high
    assert findings.lead.explained == findings.lead.gaps > 0
    assert findings.read["numerology"] == numerology
    assert findings.doubts() == []


def test_srsrans_defaults_give_the_times_that_the_docs_predict():
    tdd = {"numerology": 1, "tdd": "DDDDDDSUUU", "special_symbols": "8:6:0", "k2": 4}
    slots = slots_to_answer(tdd, "ul", default_lead(1, is_tdd=True), np.array([7, 8, 9]))
    assert slots.tolist() == [20, 19, 18]
    assert slots_to_answer({"k2": 4}, "ul", default_lead(0, False), np.array([0])).tolist() == [9]


def test_the_pattern_leaves_a_range_and_each_lead_in_it_gives_the_same_log(found):
    def text(lead):
        return MadeUpGnb(lead=lead, ues=1, loggers=(PHY,)).text(10)

    lead = found(text(9)).lead
    assert (lead.slots, lead.low, lead.high) == (7, 7, 14)
    times = [found(text(n)).requests.usual for n in (6, 7, 14, 15)]
    assert times == [12, 20, 20, 21]


def test_a_log_shows_its_cell_and_says_what_it_does_not(found):
    fdd = found(MadeUpGnb(**FDD, k=3).text())
    cell = {"numerology": 0, "tdd": "F", "k2": 3, "access": "request", "sr_period": 20}
    assert fdd.read == cell | {"gnb_lead": 3}
    assert (fdd.round_trips.usual, fdd.requests.usual, fdd.assumed_in_words({})) == (8, 8, [])
    other = found(MadeUpGnb(tdd="DDDSU", sr_period=10, loggers=(PHY,)).text())
    assert (other.values["tdd"], other.frame.origins["tdd"]) == ("DDDSU", "assumed")
    assert "--k2 4" in " ".join(other.assumed_in_words({}))


def test_a_cell_that_the_log_contradicts_is_not_used_for_the_lead(found):
    findings = found(MadeUpGnb(**FDD).text(), numerology=1, tdd="DDDDDDSUUU", k2=2)
    assert findings.lead.slots == 3
    assert "--numerology 0 --tdd F --k2 4" in findings.doubts()[0].text


def test_slots_that_fit_any_numerology_give_the_time_and_no_slot(found):
    text = pusch("1022.8") + pusch("1023.8", "KO") + pusch("0.8")
    facts = found(text).facts()
    assert (facts["slot_ms"], facts["round_trip_ms"]) == (None, 10)
    assert found(text, numerology=0).facts()["round_trip_slots"] == 10


@pytest.mark.parametrize(
    ("lines", "slots"),
    [
        ([request("5.7"), request("5.17"), pusch("6.7")], {20: 1}),  # it is repeated
        ([pusch("4.17", "KO"), request("5.7"), pusch("5.17"), pusch("6.7", process=1)], {20: 1}),
        ([request("5.8"), pusch("5.7"), pusch("6.7")], {19: 1}),  # a line that came late
        ([request("5.7"), pusch("5.9"), pusch("6.17")], {}),  # a grant was on its way
        ([request("5.7", "no"), request("5.8", "0"), request("5.9", "2"), pusch("6.17")], {}),
        (["- PUCCH: c-rnti=0x4601 format=1 uci: harq_bits=0 sr=1\n", pusch("6.17")], {}),
        ([request("5.17"), pusch("6.7", clock="10:00:11")], {}),  # the frames have wrapped
    ],
)
def test_a_request_is_answered_by_the_next_new_block(found, lines, slots):
    assert found("".join(lines)).requests.by_slots == slots


def test_a_short_request_is_counted_but_does_not_set_the_lead(found):
    short = "".join(request(f"{n}.7", "1", "0, 2") + pusch(f"{n}.19") for n in (2, 4))
    findings = found(short + request("6.7") + pusch("7.7"))
    assert (findings.requests.by_slots, findings.lead.low) == ({12: 2, 20: 1}, 7)


@pytest.mark.parametrize("later", [pusch("2.17", clock="10:30:00"), pusch("700.17")])
def test_an_rnti_that_is_used_again_does_not_retransmit(read, later):
    rates = read(pusch("0.17") + pusch("1.17", "KO") + later)
    assert rates.attempts.sum(axis=0).tolist() == [[3, 1]]
    assert not rates.timing.retransmissions


def test_only_the_chosen_ue_is_timed(read):
    text = MadeUpGnb().text()
    firsts = [{gap.first for gap in read(text, rnti=[n]).timing.requests} for n in (0x4601, 0x4602)]
    assert firsts == [{7}, {8}]


@pytest.mark.parametrize("direction", ["ul", "dl"])
@pytest.mark.parametrize("loggers", [(PHY, SCHED, MAC), (SCHED,)])
def test_where_a_log_is_cut_into_parts_does_not_matter(read, monkeypatch, direction, loggers):
    text = MadeUpGnb(loggers=loggers).text(12)
    whole = read(text, direction)
    monkeypatch.setattr(srsran_log, "PART_BYTES", 1500)
    parts = read(text, direction)
    assert np.array_equal(parts.attempts, whole.attempts)
    assert parts.timing.retransmissions == whole.timing.retransmissions != {}
    assert parts.timing.requests == whole.timing.requests


@pytest.mark.parametrize("is_debug", [False, True])
@pytest.mark.parametrize("direction", ["ul", "dl"])
def test_ocudus_lines_give_what_srsrans_do(read, direction, is_debug):
    text = MadeUpGnb(is_debug=is_debug).text(12)
    newer = re.sub(r"(PUSCH: rnti=\w+) h_id", r"\1 harq_id", text)
    newer = re.sub(r"(k1=\d+ (?=newtx)|UE PDSCH.* (?=tbs))", r"\1cw[0]: ", newer)
    ours, theirs = read(text, direction), read(newer, direction)
    assert np.array_equal(ours.attempts, theirs.attempts)
    assert ours.timing == theirs.timing


@pytest.mark.slow
@settings(max_examples=60, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from(["ul", "dl"]))
def test_a_damaged_log_gives_a_result_or_names_its_fault(read, seed, direction):
    rng, lines = np.random.default_rng(seed), MadeUpGnb().text(3).splitlines(keepends=True)
    for at in rng.integers(len(lines), size=20):
        number = str(rng.choice([0, 7, 45, 79, 1023, 10**12]))
        lines[at] = [
            lines[at][: rng.integers(100)],
            lines[rng.integers(len(lines))],
            re.sub(r"\d+", lambda m, n=number: n if rng.random() < 0.3 else m[0], lines[at]),
        ][rng.integers(3)]
    read.path.write_text("".join(lines[: rng.integers(5, len(lines))]))
    try:
        with warnings.catch_warnings(action="ignore"):
            rates = log_at(read.path).read(read.path, ReadOptions(direction))
    except InputError as error:
        assert str(read.path) in str(error)
        return
    if rates.timing and (lead := findings_of(rates.timing, {}).lead):
        assert 0 <= lead.low <= lead.slots <= lead.high <= 100


def test_a_fault_far_into_a_log_has_its_line(read):
    text = MadeUpGnb().text(150)
    line_number = text.count("\n") + 1
    assert f"from line {line_number} on" in read(text + pusch("1.7")[:80]).warnings[0].text
    with pytest.raises(InputError, match=f"line {line_number}: past the limit"):
        read(text + "x" * 2_000_000)
