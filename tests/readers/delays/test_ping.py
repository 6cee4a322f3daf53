import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harqdvp import InputError
from harqdvp.readers.delays.ping import log

HOST = "192.0.2.7"
# The first number, the encoding, the header, a reply, a loss, and the totals.
DIALECTS = {
    "linux": (
        1,
        "utf-8",
        "PING a ({h}) from 192.0.2.9 tun0: 56(84) bytes of data.",
        "64 bytes from {h}: icmp_seq={n} ttl=62 time={d}.0 ms",
        "no answer yet for icmp_seq={n}",
        "{s} packets transmitted, {r} received, {p}% packet loss, time 9ms",
    ),
    "ipv6": (
        1,
        "utf-8",
        "PING a(2001:db8::1) 56 data bytes",
        "64 bytes from 2001:db8::1: icmp_seq={n} ttl=62 time={d} ms",
        "From 2001:db8::2 icmp_seq={n} Destination unreachable: No route",
        "{s} packets transmitted, {r} received, +{l} errors, {p}% packet loss, time 9ms",
    ),
    "busybox": (
        0,
        "utf-8",
        "PING {h} ({h}): 56 data bytes",
        "64 bytes from {h}: seq={n} ttl=62 time={d}.000 ms",
        "Request timeout for icmp_seq {n}",
        "{s} packets transmitted, {r} packets received, {p}% packet loss",
    ),
    "german": (
        1,
        "utf-8",
        "PING {h} ({h}) 56(84) Bytes an Daten.",
        "64 Bytes von {h}: icmp_seq={n} ttl=62 Zeit={d},0 ms",
        "noch keine Antwort für icmp_seq={n}",
        "{s} Pakete übertragen, {r} empfangen, {p}% Paketverlust, Zeit 9ms",
    ),
    "czech": (
        1,
        "utf-8",
        "PING {h} ({h}) 56 (84) datových bajtů.",
        "64 bajtů od {h}: pořadí={n} TTL=62 čas={d} ms",
        "žádná odpověď pro pořadí={n}",
        "{s} paketů odesláno, {r} přijato, ztráta {p} %, čas 9 ms",
    ),
    "chinese": (
        1,
        "utf-8",
        "PING {h} ({h}) 56(84) 字节的数据。",
        "64 字节，来自 {h}: icmp_seq={n} ttl=62 时间={d} 毫秒",
        "icmp_seq={n} 未响应",
        "已发送 {s} 个包， 已接收 {r} 个包, {p}% 包丢失, 耗时 9 毫秒",
    ),
    "windows": (
        0,
        "cp437",
        "Pinging a [{h}] with 32 bytes of data:",
        "Reply from {h}: bytes=32 time={d}ms TTL=62",
        "Reply from 192.0.2.1: Destination host unreachable.",
        "    Packets: Sent = {s}, Received = {s}, Lost = 0 (0% loss),",
    ),
    "windows ipv6": (
        0,
        "cp437",
        "Pinging 2001:db8::1 with 32 bytes of data:",
        "Reply from 2001:db8::1: time={d}ms ",
        "General failure.",
        "    Packets: Sent = {s}, Received = {r}, Lost = {l} ({p}% loss),",
    ),
    "windows french": (
        0,
        "cp850",
        "Envoi d'une requête 'Ping'  {h} avec 32 octets de données\xa0:",
        "Réponse de {h}\xa0: octets=32 temps={d} ms TTL=62",
        "Délai d'attente de la demande dépassé.",
        "    Paquets\xa0: envoyés = {s}, reçus = {r}, perdus = {l} (perte {p}%),",
    ),
    "windows russian": (
        0,
        "cp866",
        "Обмен пакетами с {h} по с 32 байтами данных:",
        "Ответ от {h}: число байт=32 время={d}мс TTL=62",
        "Превышен интервал ожидания для запроса.",
        "    Пакетов: отправлено = {s}, получено = {r}, потеряно = {l}",
    ),
    "windows chinese": (
        0,
        "gbk",
        "正在 Ping {h} 具有 32 字节的数据:",
        "来自 {h} 的回复: 字节=32 时间={d}ms TTL=62",
        "请求超时。",
        "    数据包: 已发送 = {s}，已接收 = {r}，丢失 = {l} ({p}% 丢失)，",
    ),
}
PREFIXES = [
    "",
    "[1700000000.123456] ",
    "2026-03-02 10:00:00,123 INFO ",
    "\x1b[32mue1  |\x1b[0m ",
    "<6>",
]


def written(dialect, runs, prefix=""):
    first, _, header, reply, loss, totals = DIALECTS[dialect]
    lines = []
    for delays, has_totals in runs:
        lines.append(header.format(h=HOST))
        lines += [
            (reply if d else loss).format(h=HOST, n=n, d=d) for n, d in enumerate(delays, first)
        ]
        sent, lost = len(delays), delays.count(None)
        if has_totals:
            lines += ["", totals.format(s=sent, r=sent - lost, l=lost, p=100 * lost // sent)]
            lines.append("    Minimum = 1ms, Maximum = 40ms, Average = 9ms")
    return "".join(f"{prefix}{line}\n" for line in lines)


def arrived(delays):
    return list(np.repeat(delays.delays_ms, delays.received.sum(axis=0)))


outcomes = st.lists(st.none() | st.integers(1, 40), min_size=1, max_size=12)


@pytest.mark.slow
@pytest.mark.parametrize("dialect", DIALECTS)
@settings(max_examples=20)
@given(st.lists(st.tuples(outcomes, st.booleans()), max_size=3), st.sampled_from(PREFIXES))
def test_the_packets_of_any_runs_come_back(run_of, dialect, runs, prefix):
    runs = [([7], False), *runs]
    found = run_of(written(dialect, runs, prefix), DIALECTS[dialect][1])[0].delays
    every = [delay for delays, _ in runs for delay in delays]
    assert (found.sent, arrived(found)) == (len(every), sorted(filter(None, every)))


def replies(*pairs):
    return "".join(f"64 bytes from {HOST}: icmp_seq={n} ttl=62 time={ms} ms\n" for n, ms in pairs)


START = f"PING {HOST} ({HOST}) 56(84) bytes of data.\n"
NOISE = "radio: seq=900 took=3ms\nmodem: state 1 (12) up\nread 12 bytes from the socket.\n"
WINDOWS = written("windows", [([5, 5], True)])


@pytest.mark.parametrize(
    ("text", "sent", "received", "warned"),
    [
        (replies((1, 5), (2, 5), (4, 5), (1, 5), (2, 5), (3, 5), (4, 5)), 8, 7, "begin again"),
        (replies((1, 5), (1, 5), (1, 6)), 3, 3, "begin again"),
        (START + replies((3, 20), (4, 20), (1, 9), (2, 9)), 6, 4, "begin again"),
        (START + replies((1, 5), (3, 5), (2, 1500), (4, 5)), 4, 4, ""),
        (START + replies((1, 5), (1, 5), (2, 6), (2, 6)), 2, 2, ""),
        (START + replies((0, 5), (1, 5)), 2, 2, ""),
        (START.replace(".7", ".255") + replies((1, 5), (1, 9), (2, 5)), 2, 2, "a broadcast"),
        ("$ timeout 9 ping a\n" + replies((501, 5)) + NOISE + replies((502, 5)), 2, 2, ""),
        (replies((65534, 5), (1, 5)), 4, 2, ""),
        (replies((7, 5), (9, 5)) + "9 packets transmitted, 8 received\n", 3, 2, "begins inside"),
        (
            START + replies((1, 5)) + replies((2, 5))[:-5] + "\n" + replies((3, 5)),
            2,
            2,
            "line 3 is cut",
        ),
        (START + replies((1, 5)) + "64 bytes fr" + START + replies((2, 5)), 3, 2, ""),
        (START + replies((1, 5)) + replies((1, 9))[:-1] + " (DUPLIQUÉ !)\n", 1, 1, ""),
        (WINDOWS + "Control-Break\n" + WINDOWS.split("\n", 1)[1].replace("= 2", "= 4"), 4, 4, ""),
        (written("windows french", [([5], True)]).replace("\n\n", "\nUn instant.\n"), 1, 1, ""),
    ],
)
def test_logs_with_a_history(run_of, text, sent, received, warned):
    data, notes = run_of(text)
    assert (data.delays.sent, data.delays.received.sum()) == (sent, received)
    assert warned in notes
    assert ("begin again" in notes) == (warned == "begin again")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (replies(*((n // 2, 5 + n % 2) for n in range(2, 40))), "several pings"),
        (replies(*((n // 2 + n % 2 * 300, 5) for n in range(2, 40))), "several pings"),
        (START + f"8 bytes from {HOST}: icmp_seq=1 ttl=62\n" * 3, "line 2: this reply has no time"),
        (
            START + replies((1, 5), (5, 5)) + "3 packets transmitted, 2 received\n",
            "line 4: .* show 5",
        ),
        (START + "\0" * 9 + replies((1, 5)), "zero bytes in line 2, as a crash"),
        (f"Pinging {HOST} with 32 bytes of data:\n", "sent no request"),
    ],
)
def test_a_log_that_contradicts_itself_is_refused(run_of, text, message):
    with pytest.raises(InputError, match=message):
        run_of(text)


def test_a_long_run_wraps_its_numbers(run_of):
    found = run_of(START + replies(*((n % 65536, 5) for n in range(1, 140_000) if n % 1024)))[0]
    assert (found.delays.sent, found.delays.lost.sum()) == (139_999, 136)


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(1, 3)), min_size=1, max_size=12),
    st.booleans(),
)
def test_the_fast_and_the_careful_path_agree(run_of, pairs, has_start):
    def outcome():
        try:
            data, notes = run_of(START * has_start + replies(*pairs) + WINDOWS)
        except InputError as error:
            return str(error)
        return data.delays.received.tolist(), data.delays.lost.tolist(), notes

    fast = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(log, "_USUAL_REPLY", re.compile("(?!)"))
        patch.setattr(log, "_WINDOWS_REPLY", re.compile("(?!)"))
        assert outcome() == fast
