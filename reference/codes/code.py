"""Binary narrow-sense BCH codes: their design, and encoding and decoding of bit arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from reference.codes.design import Design
from reference.codes.field import DEFAULT_POLYNOMIALS, conjugates, degree, field_of, multiply, other_reading
from reference.codes.names import EVEN_WEIGHT_PRESETS, namesake_sentence, read_name
from reference.codes.names import PRESETS as PRESETS
from reference.codes.names import correctable_errors as correctable_errors
from reference.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from reference.arrays import Bits, Integers

DECODERS = ("bounded", "extended")


@dataclass(frozen=True)
class Decoded:
    """What the decoder made of one word or a batch. `corrected` counts flipped bits, and is -1 on failure."""

    message: Bits
    codeword: Bits
    corrected: Integers | int


@dataclass(frozen=True)
class Code(Design):
    """A systematic BCH code with its decoder. A word is the message, highest degree first, and then the
    parity.

    Make one with `Code.parse`, whose arguments and errors follow. A code has `n` bits a word, `k` of them the
    message, and corrects `t` errors. `generator` and `field_polynomial` have x^d in bit d.

    Args:
        name: "bch:N,K", "hamming:N,K", or a preset such as "802.15.6".

    Raises:
        InputError: There is no such code. The message names the nearest.

    Example:
        >>> code = Code.parse("bch:15,7")
        >>> code.t, hex(code.generator)
        (2, '0x1d1')
    """

    @classmethod
    def parse(cls, name: str, *, field_polynomial: int | None = None, decoder: str = "bounded") -> Code:
        """Make a code from its name.

        Args:
            name: "bch:N,K", "hamming:N,K", or a preset such as "802.15.6".
            field_polynomial: The field's primitive polynomial. By default it is MATLAB's.
            decoder: "bounded" corrects at most t errors. "extended" also accepts a longer locator with all
                its roots.

        Returns:
            The code.

        Raises:
            InputError: There is no such code, field or decoder.

        Example:
            >>> Code.parse("BCH(63,51)").t
            2
        """
        if decoder not in DECODERS:
            raise InputError(f"unknown decoder {decoder!r}; use {' or '.join(DECODERS)}")
        name, n, k, third, letter = read_name(name)
        even_weight = name in EVEN_WEIGHT_PRESETS
        m, t = _design(name, n, k + even_weight)
        # Tables give either t or the designed distance as the third number.
        if third is not None and third not in {"t": [t], "d": [2 * t + 1], None: [t, 2 * t + 1]}[letter]:
            raise InputError(
                f"{name} has t = {t} and the designed distance {2 * t + 1}, not {third}"
                + (namesake_sentence(n, k) or "; check the three numbers")
            )
        if field_polynomial is None:
            field_polynomial = DEFAULT_POLYNOMIALS[m]
        if field_polynomial < 0 or degree(field_polynomial) != m:
            is_generator = degree(field_polynomial) == n - k
            slip = "that is the degree of the code's generator, but " if is_generator else ""
            raise InputError(
                f"field polynomial {field_polynomial:#x} has degree {degree(field_polynomial)}: {slip}"
                f"the field of {name} needs degree {m}, such as {DEFAULT_POLYNOMIALS[m]:#x}"
                + other_reading(field_polynomial, m)
            )
        field = field_of(field_polynomial)
        generator = 0b11 if even_weight else 1
        for power in {min(conjugates(odd, m)) for odd in range(1, 2 * t, 2)}:
            generator = multiply(generator, field.minimal_polynomial(power))
        return cls(name, n, k, t, generator, field_polynomial, decoder)

    def encode(self, bits: ArrayLike) -> Bits:
        """Encode one message, or a batch along the leading axes.

        Args:
            bits: k zeros and ones along the last axis.

        Returns:
            The codewords, of n bits each.

        Raises:
            InputError: They are not bits, or not k of them.

        Example:
            >>> Code.parse("hamming:7,4").encode([1, 0, 0, 0]).tolist()
            [1, 0, 0, 0, 1, 0, 1]
        """
        from reference.arrays import pack, unpack
        from reference.codes.codec import codec_of

        messages = _checked_bits(bits, self.k, "message")
        codewords = codec_of(self).encode(pack(messages.reshape(-1, self.k)))
        return unpack(codewords, self.n).reshape(*messages.shape[:-1], self.n)

    def decode(self, bits: ArrayLike) -> Decoded:
        """Decode one word, or a batch along the leading axes.

        Args:
            bits: n zeros and ones along the last axis.

        Returns:
            Its `message`, its `codeword`, and the number of bits `corrected`. On failure that is -1, and the
            first k bits are kept and encoded again.

        Raises:
            InputError: They are not bits, or not n of them.

        Example:
            >>> decoded = Code.parse("hamming:7,4").decode([1, 1, 0, 0, 1, 0, 1])
            >>> decoded.message.tolist(), decoded.corrected
            ([1, 0, 0, 0], 1)
        """
        from reference.arrays import pack, unpack
        from reference.codes.codec import codec_of

        words = _checked_bits(bits, self.n, "word")
        packed, corrected = codec_of(self).decode(pack(words.reshape(-1, self.n)))
        codewords = unpack(packed, self.n).reshape(words.shape)
        counts = int(corrected[0]) if words.ndim == 1 else corrected.reshape(words.shape[:-1])
        return Decoded(codewords[..., : self.k].copy(), codewords, counts)


def _design(name: str, n: int, k: int) -> tuple[int, int]:
    """(m, t) in the smallest field that holds n bits and has a code with n - k parity bits."""
    if not 0 < k < n or not 4 <= n <= 1023:
        limits = "it needs 0 < K < N and 4 <= N <= 1023"
        raise InputError(f"{name} is not a supported code: {limits}{namesake_sentence(n, k)}")
    hamming = name.startswith("hamming")
    fields = [m for m in DEFAULT_POLYNOMIALS if n < 2**m]
    for m in fields:
        t = correctable_errors(m).get(n - k)
        if t == 1 or (t and not hamming):
            return m, t
    parities = [fields[0]] if hamming else correctable_errors(fields[0])
    valid = [n - parity for parity in parities if parity < n]
    nearest = [other for other in valid if other > k][-1:] + [other for other in valid if other < k][:1]
    family = "Hamming" if hamming else "BCH"
    raise InputError(
        f"there is no {family} code ({n},{k}); the nearest valid k for n = {n}: "
        + ", ".join(map(str, nearest))
        + namesake_sentence(n, k)
    )


def _checked_bits(bits: ArrayLike, length: int, what: str) -> Bits:
    import numpy as np

    try:
        array = np.asarray(bits)
    except ValueError:
        raise InputError(f"every {what} of a batch must have {length} bits") from None
    if array.ndim == 0 or array.shape[-1] != length:
        raise InputError(f"a {what} has {length} bits along the last axis, but the shape is {array.shape}")
    if array.dtype.kind not in "biuf":
        raise InputError(f"bits must be the numbers 0 and 1, not {array.dtype}")
    stray = (array != 0) & (array != 1)
    if stray.any():
        raise InputError(f"bits must be 0 or 1, but the {what} holds {array[stray][0]}")
    return array.astype(np.uint8)
