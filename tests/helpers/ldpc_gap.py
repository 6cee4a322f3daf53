"""builtin's error curve in AWGN beside the counts of a real LDPC decoder."""

import json
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

from harqdvp.simulators.builtin.error_curve_kernel import block_error_rate
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.support.shipped import ROOT
from harqdvp.system.point import Point

FIT = BuiltinParameters.read(SHIPPED_FIT)
RATES = (1e-2, 1e-3, 1e-4)


class Rung(NamedTuple):
    """The decoder's failures at one SNR. With no shift, each has a weight of 1."""

    snr_db: float
    shift: float
    blocks: int
    failures: int
    weight_sum: float
    weight_square_sum: float
    cpu_s: float

    @property
    def rate(self):
        return self.weight_sum / self.blocks

    @property
    def relative_error(self):
        return math.sqrt(self.weight_square_sum) / self.weight_sum


class Decoded(NamedTuple):
    point: Point
    attempts: int
    block_bits: int
    bits_per_symbol: int
    rungs: list[Rung]
    plain: list[Rung]

    def __str__(self):
        point = self.point
        twice = ", sent twice" * (self.attempts == 2)
        return f"{point.packet_bytes} bytes, {point.n_rb} RB, MCS {point.mcs}{twice}"

    def counted_twice(self):
        """Each plain count, with the tilted one at its SNR."""
        tilted = {rung.snr_db: rung for rung in self.rungs}
        return [(plain, tilted[plain.snr_db]) for plain in self.plain]

    def decoder_snr_db(self, rate):
        """Between the two rungs around the rate, on the normal scale. It never extrapolates."""
        rungs = sorted(self.rungs)
        quantiles = norm.isf([rung.rate for rung in rungs])
        assert np.all(np.diff(quantiles) > 0)
        snrs = [rung.snr_db for rung in rungs]
        return float(np.interp(norm.isf(rate), quantiles, snrs, left=np.nan, right=np.nan))

    def builtin_rate(self, snr_db):
        """That all the attempts fail. Each has its own verdict, and in AWGN the same SINR."""
        curves = FIT.error_curves(self.point)[: self.attempts]
        return math.prod(block_error_rate(10 ** (snr_db / 10), *curve) for curve in curves)

    def builtin_snr_db(self, rate):
        return brentq(lambda snr_db: self.builtin_rate(snr_db) - rate, -20, 40)

    def gap_db(self, rate):
        """Above 0, builtin asks for more SNR than the decoder needs, which is the safe side."""
        return self.builtin_snr_db(rate) - self.decoder_snr_db(rate)


def decoded_cases():
    counts = json.loads((ROOT / "resources/ldpc-counts.json").read_text(encoding="utf-8"))
    return [
        Decoded(
            Point(n_rb=c["n_rb"], mcs=c["mcs"], packet_bytes=c["packet_bytes"], combining="ir"),
            c["attempts"],
            c["block_bits"],
            c["bits_per_symbol"],
            *([Rung(**rung) for rung in c[kind]] for kind in ("rungs", "plain")),
        )
        for c in counts["cases"]
    ]
