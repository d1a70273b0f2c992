"""Signs that a log shows a fault of the recording, and not the link."""

from collections.abc import Iterator

import numpy as np

from reference.arrays import Bits, Packed

_MOST_SHIFT_BITS = 64
# Shares of wrong bits in the median packet. Unrelated packets have about a half.
_UNRELATED, _RELATED = 0.3, 0.15


def mismatch_of(sent: Packed, received: Packed) -> str | None:
    """Why most of these heard packets look nothing like those sent, if they do not."""
    sent_bits, received_bits = np.unpackbits(sent, axis=1), np.unpackbits(received, axis=1)
    if not len(sent) or _wrong_share(sent_bits, received_bits) < _UNRELATED:
        return None
    share, cause = min(_causes(sent_bits, received_bits), key=lambda tried: tried[0])
    if share < _RELATED:
        return f"most received packets {cause}. The replay counts that as errors, so mend the log."
    return (
        "most received packets look unrelated to those sent. Check that the radio's whitening is the same "
        "at both ends, and that each row pairs a packet with its own copy."
    )


def _causes(sent: Bits, received: Bits) -> Iterator[tuple[float, str]]:
    """Each fault, with the share of bits that stay wrong once it is undone."""
    for shift in range(1, min(_MOST_SHIFT_BITS, sent.shape[1] // 2) + 1):
        count, unit = (shift, "bit") if shift % 8 else (shift // 8, "byte")
        shifted = f"are shifted by {count} {unit}{'s' * (count > 1)}"
        yield _wrong_share(sent[:, shift:], received[:, :-shift]), f"{shifted}, and lack their start"
        yield _wrong_share(sent[:, :-shift], received[:, shift:]), f"{shifted}, behind something else"
    yield _wrong_share(sent, 1 - received), "are inverted"
    reversed_bits = received.reshape(len(received), -1, 8)[..., ::-1].reshape(received.shape)
    yield _wrong_share(sent, reversed_bits), "have each byte's bits reversed"
    yield _wrong_share(sent[1:], received[:-1]), "belong to the next row's sent packet"
    yield _wrong_share(sent[:-1], received[1:]), "belong to the previous row's sent packet"


def _wrong_share(sent: Bits, received: Bits) -> float:
    return float(np.median((sent != received).mean(axis=1))) if len(sent) else 1.0
