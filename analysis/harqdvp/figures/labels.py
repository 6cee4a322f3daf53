"""The words on the figures."""

import re
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from harqdvp.system.link import LINK_PARAMETERS, MAC_KEYS, Link
from harqdvp.system.parameters.method_names import TRANSFERRED
from harqdvp.system.parameters.parts.cell import UNBLOCKED
from harqdvp.system.point import PARAMETERS

METHODS = {
    "bound": "Proposed",
    "bound-printed": "Theorem as printed",
    "max-throughput": "Max Throughput",
    "fixed-tx-rate": "Fixed Tx Rate",
    "exact": "Exact",
    "burst": "Burst",
    TRANSFERRED: "Burst, fitted elsewhere",
    "queue-sim": "Queueing Simulation",
}
ESTIMATE = "Estimate of plan"
MEASURED_BY = {
    "lena": "5G Simulation",
    "recorded": "5G Simulation",
    "builtin": "Built-in simulator",
    "traces": "Imported traces",
}
AXES = {name: declared.axis_label for name, declared in PARAMETERS.items()}
_VALUES = {"deadline_ms": "d = {} ms", "gnb": "{}"}
_VALUES |= {name: each.short for name, each in PARAMETERS.items()}


def values_label(values: Mapping[str, Any], snr_offset_db: float | None = None) -> str:
    """
    >>> values_label({"arrival_prob": 1 / 3, "snr_db": 10.0})
    'f = 1/3, SNR 10 dB'
    """
    parts = []
    for name, value in values.items():
        text = str(value) if isinstance(value, str | Integral) else f"{value:g}"
        if name == "arrival_prob" and (value < 0.5 or len(text) > 4):
            fraction = Fraction(value).limit_denominator(20)
            if abs(fraction - value) < 1e-9 and (fraction.numerator == 1 or len(text) > 4):
                text = str(fraction)
        parts.append(_VALUES[name].format(text))
        if text == "1":
            parts[-1] = re.sub(r"\b1 (byte|slot|UE|symbol|attempt)s\b", r"1 \1", parts[-1])
        if name in PARAMETERS and PARAMETERS[name].none and value == PARAMETERS[name].default:
            parts[-1] = PARAMETERS[name].none
        elif name == "cs_period" and value == UNBLOCKED:
            parts[-1] = "no blocked slot"
        elif name in PARAMETERS and isinstance(typed := PARAMETERS[name].as_typed(value), str):
            parts[-1] = _VALUES[name].format(typed).replace("every none ms", "none")
        elif name == "snr_db" and snr_offset_db is not None:
            parts[-1] += f" (paper: {value - snr_offset_db:g} dB)"
    return ", ".join(parts)


def link_label(link: Link, has_traffic: bool = True) -> str:
    """Its traffic, and whatever else is not as in the paper."""
    values = {name: getattr(link, name) for name in LINK_PARAMETERS}
    shown = {n: v for n, v in values.items() if v is not None and v != PARAMETERS[n].default}
    unused = ["arrival_prob", *["sr_period", "request_lead"] * (not link.asks_for_grants)]
    unused += ["carrier_rb", "ue_order"] * (link.ues == 1)
    unused += [name for name in MAC_KEYS if link.stack and name not in ("stack", "max_mcs")]
    shown = {name: value for name, value in shown.items() if name not in unused}
    if link.counts_symbols:
        shown["ue_capability"] = link.ue_capability or 1
        shown |= {"cs_period": link.cs_period} if link.cs_period else {}
    if link.beyond_one_packet:
        shown |= {"packet_bytes": link.packet_bytes} | (
            {"n_rb": link.n_rb} if link.ues > 1 and not link.sizes_tbs else {}
        )
    traffic = {} if link.traffic_period_ms else {"arrival_prob": link.arrival_prob}
    left_out = () if has_traffic else ("arrival_prob", "traffic_period_ms", "packet_bytes")
    return values_label({n: v for n, v in (traffic | shown).items() if n not in left_out})


def source_label(simulator: str, provenance: Mapping[str, Any]) -> str:
    """Where a figure's data came from."""
    version = provenance.get("lena_version", "unknown")
    lena = "5G-LENA" if version == "unknown" else f"5G-LENA v{version}"
    return {
        "lena": lena,
        "recorded": f"Recorded {lena} runs",
        "builtin": "Built-in simulator",
        "table": "PER table",
        "traces": "Imported traces",
    }[simulator]
