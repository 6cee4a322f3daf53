"""The radio under the engine. A UE's fade follows from the replication's key and its number alone.

So no channel is drawn before it is needed, and none is a part of a state that is copied.
"""

import math
from typing import Any

from harqdvp.simulators.builtin.cell_adaptation_kernel import measured_db, receive_sized
from harqdvp.simulators.builtin.fading_kernel import draw_fade
from harqdvp.simulators.builtin.radio_kernel import Radio, observe, receive
from harqdvp.support.compiled import compiled_without_allocation, helper
from harqdvp.system.engine.mac_state_kernel import Mac
from harqdvp.system.engine.packets_kernel import is_full
from harqdvp.system.engine.play_kernel import play
from harqdvp.system.engine.random_kernel import CHANNELS, as_uniform, normal, subkey, uniform
from harqdvp.system.engine.start_kernel import begin
from harqdvp.system.engine.state_kernel import NEVER, Engine, Window

_SUBCARRIERS = 12  # of an SR's one resource block
_THRESHOLD = math.sqrt(-2 * math.log(1e-3))  # that noise alone passes once in a thousand
_SURE_ENERGY = 65.0  # from which an SR is missed less than once in 1e13


@helper
def forget_fade(radio: Radio, ue: int) -> None:
    radio.channels[ue]["fade_ends"] = radio.channels[ue]["ends"] = -math.inf


@helper
def fade_begins(radio: Radio, ue: int, fade: int) -> int:
    return math.ceil(float(radio.channels[ue]["start"] + fade * radio.fade_slots))


@helper
def load_fade(radio: Radio, ue: int, slot: int) -> None:
    channel, planted = radio.channels[ue], radio.planted
    if channel["fade_begins"] <= slot < channel["fade_ends"]:
        return
    fade = math.floor((slot - channel["start"]) / radio.fade_slots)  # A CSI report can precede it.
    channel["fade_begins"] = channel["origin"] = fade_begins(radio, ue, fade)
    channel["fade_ends"], channel["ends"] = fade_begins(radio, ue, fade + 1), -math.inf
    if planted["ue"] == ue and planted["fade"] == fade:
        channel["profile"], channel["origin"] = planted["profile"], planted["origin"]
        channel["rays"] = len(radio.channels)
    else:
        channel["stream"], channel["rays"] = (
            subkey(channel["key"], channel["past_fades"] + fade),
            ue,
        )
        channel["profile"] = draw_fade(radio.fading, radio.rays[ue], channel, uniform, normal)


@helper
def _tune_in(radio: Radio, ue: int, slot: int) -> None:
    if not radio.channels[ue]["begins"] <= slot < radio.channels[ue]["ends"]:
        load_fade(radio, ue, slot)
        observe(radio, ue, slot)


@helper
def sr_miss_rate(sinr: float, symbols: int) -> float:
    """Of an energy detector, by the normal approximation of its amplitude."""
    energy = _SUBCARRIERS * symbols * sinr
    if energy > _SURE_ENERGY:
        return 0.0
    return 0.5 * math.erfc((math.sqrt(2 * energy + 1) - _THRESHOLD) / math.sqrt(2))


@helper
def _transmit(
    radio: Radio, engine: Engine, mac: Mac | None, slot: int, which: int, attempt: int
) -> tuple[float, float, float]:
    process = engine.state.processes[which]
    ue = process["ue"]
    _tune_in(radio, ue, slot)
    if mac is not None and mac.rules["sizes_tbs"]:
        return receive_sized(radio, engine, mac, which, attempt)
    bler, left = receive(radio, ue, attempt, process["soft_bits"], engine.state.soft_buffers, which)
    return radio.channels[ue]["mean_sinr"], bler, left


@helper
def _send_sr(radio: Radio, mac: Mac | None, slot: int, ue: int, symbols: int) -> float:
    _tune_in(radio, ue, slot)
    sinr = radio.channels[ue]["mean_sinr"]
    if mac is not None and mac.rules["sizes_tbs"]:  # PUCCH is at the carrier's edge.
        sinr = float(radio.sinr[ue, 0])
    return sr_miss_rate(sinr / radio.repetitions, symbols)


@helper
def _measure(radio: Radio, mac: Mac | None, slot: int, ue: int) -> float:
    if mac is None:
        return 0.0
    _tune_in(radio, ue, slot)
    return measured_db(radio, radio.sinr[ue], radio.fading.subbands, radio.adaptation.carrier_rb)


@compiled_without_allocation
def begin_with_radio(
    engine: Engine, radio: Radio, window: Window, key: Any, follows_another: bool
) -> None:
    last_slot = engine.state.counts["now"] // engine.rules.ticks_a_slot
    begin(engine, window, key, follows_another)
    first_slot = engine.state.counts["origin"] // engine.rules.ticks_a_slot
    for ue in range(len(radio.channels)):
        channel = radio.channels[ue]
        if follows_another and window.settling:
            fades, into_fade = divmod(last_slot - channel["start"], radio.fade_slots)
            channel["past_fades"] += int(fades)
        else:
            channel["key"], channel["past_fades"] = subkey(subkey(key, CHANNELS), ue), 0
            into_fade = as_uniform(channel["key"]) * radio.fade_slots
        channel["start"] = first_slot - into_fade
        forget_fade(radio, ue)


@compiled_without_allocation
def play_with_radio(engine: Engine, radio: Radio, until: int) -> None:
    play(engine, radio, _transmit, _send_sr, _measure, until)


@compiled_without_allocation
def replicate_with_radio(
    engine: Engine, radio: Radio, window: Window, key: Any, replications: int
) -> None:
    for number in range(replications):
        begin_with_radio(engine, radio, window, subkey(key, number), number > 0)
        play_with_radio(engine, radio, int(NEVER))
        if is_full(engine):
            return
