"""The one sampler of fades, for `builtin` as they occur and for `plan` under a tilt."""

import numpy as np
from numpy.random import Generator

from harqdvp.simulators.builtin.gain_kernel import NOT_SEEN, Fade
from harqdvp.simulators.builtin.lanes_kernel import IMAGINARY, REAL
from harqdvp.simulators.builtin.tilt_kernel import Tilt, density_ratio, draw_tilted_rays
from harqdvp.support.compiled import inlined


@inlined
def _draw_plain(fade: Fade, rng: Generator) -> None:
    value = rng.random()
    profile = fade.profile_guide[int(value * len(fade.profile_guide))]
    while fade.profile_cdf[profile] <= value:
        profile += 1
    fade.place["profile"], rays = profile, fade.rays
    for antenna in range(len(rays)):
        scale = fade.scatter_scale[antenna]
        for ray in range(rays.shape[1]):
            for tap in range(fade.response.shape[2]):
                rays[antenna, ray, REAL, tap] = scale * rng.standard_normal()
                rays[antenna, ray, IMAGINARY, tap] = scale * rng.standard_normal()


@inlined
def _draw_tilted(fade: Fade, tilt: Tilt, rng: Generator) -> None:
    step, value = 0, rng.random()
    while step < len(tilt.steps) - 1 and (value := value - tilt.steps[step]["share"]) > 0:
        step += 1
    profile = np.searchsorted(tilt.profile_cdf[step], rng.random(), side="right")
    fade.place["profile"] = min(int(profile), len(fade.line_of_sight) - 1)
    fade.place["origin"] = tilt.anchors[1 + int(rng.random() * tilt.anchors[0])]
    draw_tilted_rays(fade, tilt, step, rng)


@inlined
def _forget(fade: Fade) -> None:
    for view in range(len(fade.views)):
        fade.views[view]["slot"] = NOT_SEEN


@inlined
def draw_fade(fade: Fade, slot: int, rng: Generator) -> None:
    """Fill in a fade as they occur."""
    fade.place["origin"] = slot
    _forget(fade)
    _draw_plain(fade, rng)


@inlined
def draw_fade_under(fade: Fade, slot: int, tilt: Tilt, chance: float, rng: Generator) -> float:
    """The same, but tilted with this chance. Returns the weight that undoes the tilt."""
    if chance and rng.random() < chance:
        _forget(fade)
        _draw_tilted(fade, tilt, rng)
    else:
        draw_fade(fade, slot, rng)
    return 1 / (1 - chance + chance * density_ratio(fade, tilt)) if chance else 1.0
