"""Counts the block errors of Sionna's 5G LDPC decoder in AWGN, into resources/ldpc-counts.json.

Run it in an environment of its own with `sionna-no-rt==2.2.0`; it takes about 12 CPU minutes. It
goes on from the counts that are there, so delete the file to start again.

A block is the standard's transport block for its allocation, with 16 bits of CRC. One that is sent
twice has redundancy versions 0 and 2. Below the first SNR the noise is importance sampled, and as
the weights are uneven, some SNRs are counted again with plain noise; a test compares the two.
"""

import json
import math
import time
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy.sparse import csr_array
from scipy.special import logsumexp
from scipy.stats import norm
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mapping import Demapper, Mapper

COUNTS = Path(__file__).resolve().parents[1] / "resources" / "ldpc-counts.json"
ITERATIONS, CHECK_RULE, REDUNDANCY_VERSIONS = 20, "boxplus", (0, 2)
ELEMENTS_PER_RB, CRC_BITS, LLR_MAX = 132, 16, 20.0
BATCH = 32  # larger ones fall out of the cache
NOISE_GRID = np.linspace(-8, 8, 4001)  # in standard deviations
RELATIVE_ERROR, LEAST_FAILURES = 0.2, 50


class Case(NamedTuple):
    packet_bytes: int
    n_rb: int
    mcs: int
    attempts: int
    block_bits: int
    bits_per_symbol: int
    first_snr_db: float
    step_db: float
    lowest_rate: float
    most_blocks: int  # of a rung
    # The rung nearest to each of these rates is counted again with no tilt, over so many blocks.
    plain_blocks: dict[float, int]


CASES = [
    Case(32, 4, 5, 1, 384, 2, -0.2, 0.4, 1e-5, 6400, {1e-4: 96_000}),
    Case(100, 10, 5, 1, 984, 2, -0.3, 0.3, 1e-4, 6400, {3e-3: 6_400, 1e-4: 32_000}),
    Case(300, 7, 18, 1, 2536, 6, 9.6, 0.3, 1e-4, 3200, {1e-2: 4_800}),
    Case(32, 4, 5, 2, 384, 2, -3.6, 0.4, 1e-4, 3200, {1e-2: 1_600, 1e-4: 48_000}),
    Case(100, 4, 13, 2, 1032, 4, 1.3, 0.3, 1e-4, 3200, {1e-2: 1_600}),
]


class Screen:
    """The same belief propagation with no padding, which is several times as fast on a CPU.

    It only sets aside blocks that decode with an iteration to spare. Sionna judges all the others.
    """

    def __init__(self, decoder: LDPC5GDecoder) -> None:
        self.decoder, checks = decoder, csr_array(decoder.pcm)
        degrees = np.diff(checks.indptr)
        groups = [checks[degrees == d].indices.reshape(-1, d).T for d in np.unique(degrees)]
        self.shapes = [group.shape for group in groups]
        self.variable_of = torch.tensor(np.concatenate([group.ravel() for group in groups])).long()
        # Sionna's state has a message for each edge, in the order of the variables.
        self.first_edges = torch.tensor(checks.tocsc().indptr[:-1]).long()

    def _from_checks(self, to_checks: torch.Tensor) -> torch.Tensor:
        halves = to_checks.clamp_(-LLR_MAX, LLR_MAX).mul_(0.5).add_(1e-12).tanh_()
        sizes = [math.prod(shape) for shape in self.shapes]
        for edges, shape in zip(halves.split(sizes), self.shapes, strict=True):
            group = edges.view(*shape, -1)
            torch.div(group.prod(dim=0), group, out=group)
        others = halves.clamp_(-1 + 1e-7, 1 - 1e-7)
        return (1 + others).div_(1 - others).log_()

    def doubtful(self, llr: torch.Tensor, bits: torch.Tensor, rv: list[int] | None) -> torch.Tensor:
        _, state = self.decoder(llr, rv=rv, num_iter=0, msg_v2c=None)
        total = channel = -state[:, self.first_edges].T.contiguous()
        left, ones = torch.arange(len(bits)), bits.T.bool().contiguous()
        messages = torch.zeros(len(self.variable_of), len(bits))
        for _ in range(ITERATIONS - 1):
            messages = self._from_checks(total.index_select(0, self.variable_of).sub_(messages))
            total = channel.index_add(0, self.variable_of, messages)
            is_wrong = ((total[: len(ones)] <= 0) != ones).any(dim=0)
            if not is_wrong.any():
                return left[:0]
            if is_wrong.float().mean() < 0.6:  # Dropping columns costs as much as an iteration.
                left = left[is_wrong]
                channel, total, messages, ones = (
                    each[:, is_wrong].contiguous() for each in (channel, total, messages, ones)
                )
                is_wrong = is_wrong[is_wrong]
        return left[is_wrong]


class Transceiver:
    """Sionna's encoder, mapper, demapper and decoder for one transport block."""

    def __init__(self, case: Case) -> None:
        order = case.bits_per_symbol
        coded_bits = case.n_rb * ELEMENTS_PER_RB * order
        self.versions = list(REDUNDANCY_VERSIONS[: case.attempts]) if case.attempts > 1 else None
        self.encoder = LDPC5GEncoder(case.block_bits + CRC_BITS, coded_bits, order)
        self.decoder = LDPC5GDecoder(
            self.encoder, CHECK_RULE, return_state=True, harq_mode=case.attempts > 1
        )
        self.screen = Screen(self.decoder)
        self.mapper, self.demapper = Mapper("qam", order), Demapper("app", "qam", order)
        self.labels = torch.tensor(list(product((0.0, 1.0), repeat=order)))

    def failures(self, llr: torch.Tensor, bits: torch.Tensor, audit: bool) -> np.ndarray:
        failed = self._decode(llr, bits, self.screen.doubtful(llr, bits, self.versions))
        if audit and not np.array_equal(failed, self._decode(llr, bits, torch.arange(len(bits)))):
            raise SystemExit("the screen set aside a block that Sionna cannot decode")
        return failed

    def _decode(self, llr: torch.Tensor, bits: torch.Tensor, undecoded: torch.Tensor) -> np.ndarray:
        """A block leaves the decoder once its bits are right, as it would on a good CRC."""
        state = None
        for iterations in (5, *[1] * (ITERATIONS - 5)):
            if not len(undecoded):
                break
            decided, state = self.decoder(
                llr[undecoded], rv=self.versions, num_iter=iterations, msg_v2c=state
            )
            is_wrong = (decided != bits[undecoded]).any(dim=1)
            undecoded, state = undecoded[is_wrong], state[is_wrong]
        return undecoded.numpy()


class TiltedNoise:
    """Noise on one axis of QAM, made likelier by exp(θ × the information that its bits lose).

    θ moves a block's total loss up by about `shift` standard deviations. At 0 the noise is plain.
    """

    def __init__(self, link: Transceiver, snr_db: float, shift: float, axes: int) -> None:
        self.power = 10 ** (-snr_db / 10)
        self.grid = NOISE_GRID * math.sqrt(self.power / 2)
        self.levels, first = np.unique(link.mapper(link.labels).real.numpy(), return_index=True)
        received = torch.tensor(self.levels[:, None] + self.grid, dtype=torch.complex64)
        llr = link.demapper(received[..., None], torch.tensor(self.power)).double().numpy()
        signs = 2 * link.labels[first, None].numpy() - 1
        loss = np.logaddexp(0, -signs * llr)[..., ::2].sum(axis=-1)  # Even bits are on this axis.
        plain = -(NOISE_GRID**2) / 2 - logsumexp(-(NOISE_GRID**2) / 2)
        variance = np.mean(loss**2 @ np.exp(plain) - (loss @ np.exp(plain)) ** 2)
        tilted = plain + shift / math.sqrt(axes * variance) * loss
        tilted -= logsumexp(tilted, axis=1, keepdims=True)
        self.log_weights = plain - tilted
        self.cumulative = np.cumsum(np.exp(tilted), axis=1)[:, :-1]

    def add(self, symbols: torch.Tensor, rng: np.random.Generator) -> tuple[torch.Tensor, Any]:
        """The received symbols, and each block's likelihood ratio."""
        sent = torch.view_as_real(symbols).numpy()
        level = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, sent)
        drawn = np.empty_like(level)
        for index, cumulative in enumerate(self.cumulative):
            here = level == index
            drawn[here] = np.searchsorted(cumulative, rng.random(here.sum()))
        weights = np.exp(self.log_weights[level, drawn].reshape(len(sent), -1).sum(axis=1))
        return torch.view_as_complex(torch.tensor(sent + self.grid[drawn]).float()), weights


def rate_of(rung: dict[str, Any]) -> float:
    return rung["weight_sum"] / rung["blocks"]


def is_precise(rung: dict[str, Any]) -> bool:
    if rung["failures"] < LEAST_FAILURES:
        return False
    return math.sqrt(rung["weight_square_sum"]) <= RELATIVE_ERROR * rung["weight_sum"]


def save(counts: dict[str, Any]) -> None:
    partial = COUNTS.with_suffix(".partial")
    partial.write_text(json.dumps(counts, indent=1) + "\n", encoding="utf-8")
    partial.replace(COUNTS)


class Curve:
    """One case's rungs: the sums at each SNR."""

    def __init__(self, case: Case, counts: dict[str, Any]) -> None:
        self.case, self.counts, self.link = case, counts, Transceiver(case)
        named = dict(list(case._asdict().items())[: Case._fields.index("first_snr_db")])
        stored = [known for known in counts["cases"] if named.items() <= known.items()]
        if not stored:
            counts["cases"].append(named | {"rungs": [], "plain": []})
        self.stored = (stored or counts["cases"])[-1]

    def _rung(self, kind: str, snr_db: float, shift: float) -> dict[str, Any]:
        for rung in self.stored[kind]:
            if rung["snr_db"] == snr_db:
                return rung
        sums = ("blocks", "failures", "weight_sum", "weight_square_sum", "cpu_s")
        self.stored[kind].append({"snr_db": snr_db, "shift": shift} | dict.fromkeys(sums, 0))
        return self.stored[kind][-1]

    def _add_batch(self, rung: dict[str, Any], noise: TiltedNoise) -> None:
        link, began = self.link, time.process_time()
        place = (round(100 * (rung["snr_db"] + 100)), round(100 * rung["shift"]), rung["blocks"])
        rng = np.random.default_rng([*self.case[:4], *place])
        bits = torch.tensor(rng.integers(2, size=(BATCH, link.encoder.k))).float()
        received, weights = noise.add(link.mapper(link.encoder(bits, rv=link.versions)), rng)
        llr = link.demapper(received, torch.tensor(noise.power))
        failed = link.failures(llr, bits, audit=rung["blocks"] == 0)
        rung["blocks"] += BATCH
        rung["failures"] += len(failed)
        rung["weight_sum"] += float(weights[failed].sum())
        rung["weight_square_sum"] += float((weights[failed] ** 2).sum())
        rung["cpu_s"] = round(rung["cpu_s"] + time.process_time() - began, 3)

    def count(self, kind: str, snr_db: float, shift: float, blocks: int) -> dict[str, Any]:
        rung = self._rung(kind, snr_db, shift)
        axes = 2 * self.case.attempts * self.case.n_rb * ELEMENTS_PER_RB
        noise = TiltedNoise(self.link, snr_db, rung["shift"], axes)
        while rung["blocks"] < blocks and not (kind == "rungs" and is_precise(rung)):
            self._add_batch(rung, noise)
            if rung["blocks"] % (50 * BATCH) == 0:
                save(self.counts)
        save(self.counts)
        print(self.case[:4], kind, f"{rate_of(rung):.2e}", rung, flush=True)
        return rung

    def descend(self) -> None:
        rate, steps = 1.0, 0
        while rate > self.case.lowest_rate:
            # A step divides the rate by about 10. The loss explains only part of a failure, and a
            # larger share of that rate's quantile gives rare, heavy weights.
            shift = round(0.55 * float(norm.isf(rate / 10)), 2) if steps else 0.0
            snr_db = round(self.case.first_snr_db + steps * self.case.step_db, 2)
            rate = rate_of(self.count("rungs", snr_db, shift, self.case.most_blocks))
            steps += 1

    def confirm(self) -> None:
        rungs = self.stored["rungs"]
        for rate, blocks in self.case.plain_blocks.items():
            nearest = np.argmin([abs(math.log(rate_of(rung) / rate)) for rung in rungs])
            self.count("plain", rungs[nearest]["snr_db"], 0.0, blocks)


def main() -> None:
    torch.set_num_threads(1)
    decoder = {"sionna": version("sionna-no-rt"), "iterations": ITERATIONS, "rule": CHECK_RULE}
    counts = json.loads(COUNTS.read_text()) if COUNTS.exists() else decoder | {"cases": []}
    if not decoder.items() <= counts.items():
        raise SystemExit(f"{COUNTS} is of another decoder than {decoder}: delete it to start again")
    with torch.inference_mode():
        curves = [Curve(case, counts) for case in CASES]
        for curve in curves:
            curve.descend()
        for curve in curves:
            curve.confirm()


if __name__ == "__main__":
    main()
