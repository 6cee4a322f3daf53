"""SplitMix64 in Python's own integers, to foretell what the engine draws from a key."""

_WORD = 2**64


def subkey(key, *numbers):
    for number in numbers:
        bits = (int(key) + 0x9E3779B97F4A7C15 * (number + 1)) % _WORD
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % _WORD
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % _WORD
        key = bits ^ bits >> 31
    return key


def uniform_of(key, *numbers):
    return subkey(key, *numbers) / _WORD
