"""The inputs of the relay and of the destination, in either framing."""

from collections.abc import Callable

import numpy as np

from fixedpoint.tables import tables_of
from reference.arrays import Bits, Integers, pack
from reference.node.seam import BOTH_HEARD
from twrelay.vectors.drafts import TRIES, Drafts, Inputs
from twrelay.vectors.drafts.bench import Bench, Source
from twrelay.vectors.stages import PROTOCOLS, stages_of


def relay_inputs(
    bench: Bench, protocol: str, keys: tuple[int, int], first: Integers, second: Integers
) -> Inputs:
    inputs = {"protocol": PROTOCOLS.index(protocol), "first": first, "second": second}
    inputs |= {f"first_{bench.key}": keys[0], f"second_{bench.key}": keys[1]}
    return inputs | ({"heard": BOTH_HEARD} if bench.profile.packets else {})


class Frame:
    """One exchange as the destination meets it. Where it `slips`, the relay's own decoding went wrong."""

    def __init__(
        self,
        bench: Bench,
        protocol: str,
        *,
        indicator: bool = True,
        slips: bool = False,
        truth: Source | None = None,
        own: Source | None = None,
    ) -> None:
        self.bench = bench
        self.truth, key = truth or bench.source()
        self.own, own_key = own or bench.source()
        while not own and not self.own.any():  # an own word of zeros would hide whether it is removed
            self.own, own_key = bench.source()
        slip = bench.encoded(bench.ones_at([bench.integer(0, bench.code.k - 1)])) * np.uint8(slips)
        self.forwarded = self.truth ^ self.own ^ slip
        self.known: Inputs = {"protocol": PROTOCOLS.index(protocol), "retries": 0, f"source_{bench.key}": key}
        self.known[bench.own] = pack(self.own[: bench.profile.payload_bits])
        if bench.profile.packets:
            self.known |= {"own_tag": own_key, "heard": BOTH_HEARD}
        else:
            self.known |= {"sent": 1, "indicator": indicator, "relay_crc": bench.crc(self.forwarded)}
            self.known["links"] = bench.integers(0, bench.profile.lut_entries - 1, 4)

    def heard(self, direct_errors: Bits, relayed_errors: Bits, largest: int | None = None) -> Inputs:
        return self.known | {
            "direct": self.bench.received(self.truth, direct_errors, largest),
            "relayed": self.bench.received(self.forwarded, relayed_errors, largest),
        }


def unsent(bench: Bench) -> Inputs:
    """What tells the destination that nothing came from the relay."""
    return {"heard": 1} if bench.profile.packets else {"sent": 0}


def at_index(bench: Bench, inputs: Inputs, index: int) -> Inputs:
    """The same signs, with every link at this SNR index."""
    if not bench.profile.packets:
        return inputs | {"links": [index] * 4}
    magnitude = int(tables_of(bench.profile).snr_threshold[index])
    return inputs | {word: bench.summing_to(inputs[word] < 0, magnitude) for word in ("direct", "relayed")}


def twins(bench: Bench, draw: Callable[[], Inputs]) -> Drafts:
    """For each input, two cases in a row that differ in it alone, and in their outputs.

    They show a value that is kept from one call to the next, also without the C runner.
    """
    stage = stages_of(bench.profile)[bench.stage]

    def outputs(inputs: Inputs) -> list[tuple[int, ...]]:
        answer = bench.answer(inputs)
        return [answer[field.name] for field in stage.outputs]

    for field in stage.inputs:
        for _ in range(TRIES):
            first = draw()
            second = first | {field.name: draw()[field.name]}
            if not np.array_equal(first[field.name], second[field.name]) and outputs(first) != outputs(
                second
            ):
                yield from (("twin", first), ("twin", second))
                break
