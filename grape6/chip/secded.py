"""The memory's error-correcting code: an extended Hamming (72, 64) code.

A stored word has its 64 data bits low, then 7 Hamming bits, then the parity of all of them.
"""

from typing import Literal

DATA_BITS, HAMMING_BITS = 64, 7
BITS = DATA_BITS + HAMMING_BITS + 1
# Each data bit's Hamming position. The powers of two belong to the check bits.
_POSITIONS = [p for p in range(1, BITS) if p.bit_count() > 1]


def _hamming(data: int) -> int:
    check = 0
    for bit, position in enumerate(_POSITIONS):
        check ^= position * ((data >> bit) & 1)
    return check


def encode(data: int) -> int:
    word = (_hamming(data) << DATA_BITS) | data
    return ((word.bit_count() % 2) << (BITS - 1)) | word


def decode(word: int) -> tuple[int, Literal["clean", "corrected", "detected"]]:
    """One flipped bit is corrected. Two are detected, and the data comes back as it is stored."""
    data = word % 2**DATA_BITS
    syndrome = _hamming(data) ^ ((word >> DATA_BITS) % 2**HAMMING_BITS)
    if word.bit_count() % 2 == 0:
        return data, "detected" if syndrome else "clean"
    if syndrome in _POSITIONS:
        return data ^ (1 << _POSITIONS.index(syndrome)), "corrected"
    return data, "corrected" if syndrome.bit_count() <= 1 else "detected"
