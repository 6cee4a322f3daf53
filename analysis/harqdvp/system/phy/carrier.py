"""What a carrier holds, by 3GPP TS 38.101-1 and -2, Table 5.3.2-1."""

from harqdvp.support.errors import InputError
from harqdvp.system.point import Point

# With none of these stated there is no carrier to check against, as in earlier releases.
CARRIER_KEYS = {"carrier_ghz", "bandwidth_mhz", "distance_m", "speed_kmh"}
_FR1_TOP_GHZ, _FR2_BOTTOM_GHZ, _FR2_TOP_GHZ = 7.125, 24.25, 71
_FR1_MHZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_FR2_MHZ = (50, 100, 200, 400)


def _by_mhz(bandwidths: tuple[int, ...], *blocks: int) -> dict[float, int]:
    return dict(zip(bandwidths, blocks, strict=False))


# The resource blocks, by frequency range, numerology and bandwidth.
_BLOCKS = {
    "FR1": {
        0: {3.0: 15} | _by_mhz(_FR1_MHZ, 25, 52, 79, 106, 133, 160, 188, 216, 242, 270),
        1: _by_mhz(_FR1_MHZ, 11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273),
        2: _by_mhz(_FR1_MHZ[1:], 11, 18, 24, 31, 38, 44, 51, 58, 65, 79, 93, 107, 121, 135),
    },
    "FR2": {2: _by_mhz(_FR2_MHZ, 66, 132, 264), 3: _by_mhz(_FR2_MHZ, 32, 66, 132, 264)},
}


def _range_of(carrier_ghz: float) -> str:
    if _FR1_TOP_GHZ < carrier_ghz < _FR2_BOTTOM_GHZ or carrier_ghz > _FR2_TOP_GHZ:
        raise InputError(
            f"carrier_ghz: NR has no band at {carrier_ghz:g} GHz; FR1 ends at {_FR1_TOP_GHZ}, and"
            f" FR2 is from {_FR2_BOTTOM_GHZ} to {_FR2_TOP_GHZ}"
        )
    return "FR1" if carrier_ghz <= _FR1_TOP_GHZ else "FR2"


def numerology_problem(point: Point) -> str | None:
    """Why the carrier does not have the point's numerology."""
    if point.numerology in (known := _BLOCKS[name := _range_of(point.carrier_ghz)]):
        return None
    return (
        f"a carrier at {point.carrier_ghz:g} GHz is in {name}, which has the numerologies"
        f" {', '.join(map(str, known))}, and not {point.numerology}"
    )


def carrier_blocks(point: Point) -> int:
    """Those of its bandwidth, or with none given of the widest that its numerology has."""
    if problem := numerology_problem(point):
        raise InputError(f"numerology: {problem}; change it, or carrier_ghz")
    blocks = _BLOCKS[_range_of(point.carrier_ghz)][point.numerology]
    if point.bandwidth_mhz and point.bandwidth_mhz not in blocks:
        raise InputError(
            f"bandwidth_mhz must be one of {', '.join(f'{mhz:g}' for mhz in blocks)} at numerology"
            f" {point.numerology} and {point.carrier_ghz:g} GHz, not {point.bandwidth_mhz:g}"
        )
    return blocks[point.bandwidth_mhz or max(blocks)]


def blocks_in(bandwidth_mhz: float, numerology: int) -> int:
    """With no frequency known, in FR1 if that has such a carrier."""
    is_high = numerology not in _BLOCKS["FR1"] or bandwidth_mhz > max(_FR1_MHZ)
    carrier = {"carrier_ghz": _FR2_BOTTOM_GHZ} if is_high and numerology in _BLOCKS["FR2"] else {}
    return carrier_blocks(Point(bandwidth_mhz=bandwidth_mhz, numerology=numerology, **carrier))


def wider_carrier(point: Point) -> tuple[float, int] | None:
    """The MHz and the resource blocks of about twice its carrier, or of the widest there is."""
    if numerology_problem(point) or not (point.carrier_rb or point.bandwidth_mhz):
        return None
    own, known = shared_blocks(point), _BLOCKS[_range_of(point.carrier_ghz)][point.numerology]
    wider = [(mhz, blocks) for mhz, blocks in known.items() if blocks > own]
    return next((each for each in wider if each[1] >= 2 * own), wider[-1]) if wider else None


def shared_blocks(point: Point) -> int:
    """What its UEs share."""
    if point.carrier_rb and point.bandwidth_mhz and point.carrier_rb > carrier_blocks(point):
        raise InputError(
            f"carrier_rb: {point.bandwidth_mhz:g} MHz have {carrier_blocks(point)} resource blocks"
            f" at numerology {point.numerology}, and not {point.carrier_rb}"
        )
    return point.carrier_rb or (carrier_blocks(point) if point.bandwidth_mhz else point.n_rb)


def require_on_carrier(point: Point) -> None:
    if point.n_rb > (most := carrier_blocks(point)):
        widest = f"{point.bandwidth_mhz:g} MHz have" if point.bandwidth_mhz else "the widest has"
        raise InputError(
            f"n_rb: {point.n_rb} resource blocks are past the bandwidth, as {widest} {most} at"
            f" numerology {point.numerology}"
        )
