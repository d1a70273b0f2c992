"""Array types, and the packed bit layout that every model shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]  # one bit an element
Packed = NDArray[np.uint8]  # one word a row, MSB first, last byte zero-padded
Flags = NDArray[np.bool_]
Reals = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Numbers = NDArray[Any]  # reals in the float model, integers in the fixed one


def packed_size(bits: int) -> int:
    return (bits + 7) // 8


def pack(bits: Numbers) -> Packed:
    # numpy packs one long row of whole bytes several times faster than many short ones.
    *rows, length = bits.shape
    padded = np.zeros((*rows, 8 * packed_size(length)), np.uint8)
    padded[..., :length] = bits.view(np.uint8) if bits.dtype == np.bool_ else bits
    return np.packbits(padded).reshape(*rows, packed_size(length))


def unpack(words: Packed, bits: int) -> Bits:
    return np.unpackbits(words, axis=-1, count=bits)


def leading_bits(words: Packed, bits: int) -> Packed:
    """A copy of the first `bits` bits of each word, with the padding cleared."""
    head = words[:, : packed_size(bits)].copy()
    head[:, -1] &= (0xFF << (-bits % 8)) & 0xFF
    return head


def whole_rows(words: Packed) -> Numbers:
    """A view with one element a word. numpy moves and compares these much faster than short rows."""
    return words.view(f"S{words.shape[1]}")[:, 0]


def byte_tables(images: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Tabulate a linear map over GF(2) from the image of each input bit.

    `images` is (bits, limbs). The map of a packed word is the XOR of `table[i, word[i]]` over its
    bytes. Bits past the end map to zero, so padding never changes a result.
    """
    padded = np.pad(images, ((0, -len(images) % 8), (0, 0))).reshape(-1, 8, images.shape[1])
    table = np.zeros((len(padded), 256, images.shape[1]), np.uint64)
    for bit in range(8):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] ^ padded[:, 7 - bit, None]
    return table
