"""The inputs of the relay and of the destination, in either framing."""

from collections.abc import Callable, Sequence

import numpy as np

from fixedpoint.stage_table import stages_of
from fixedpoint.tables import tables_of
from fixedpoint.vectors.stimuli import TRIES, Inputs, Stimuli
from fixedpoint.vectors.stimuli.builder import CaseBuilder, SentWord
from reference.arrays import Bits, Integers, pack
from reference.node.interface import BOTH_HEARD, RELAYED_WORDS
from reference.node.protocols import FIRMWARE_PROTOCOLS


def relay_inputs(
    builder: CaseBuilder, protocol: str, checks: tuple[int, int], first: Integers, second: Integers
) -> Inputs:
    inputs = {"protocol": FIRMWARE_PROTOCOLS.index(protocol), "first": first, "second": second}
    inputs |= {f"first_{builder.check_input}": checks[0], f"second_{builder.check_input}": checks[1]}
    return inputs | ({"heard": BOTH_HEARD} if builder.profile.packets else {})


class Exchange:
    """One exchange as the destination meets it. With `relay_errs`, the relay decoded wrongly."""

    def __init__(
        self,
        builder: CaseBuilder,
        protocol: str,
        *,
        indicator: bool = True,
        relay_errs: bool = False,
        truth: SentWord | None = None,
        own: SentWord | None = None,
    ) -> None:
        self.builder = builder
        self.truth, check = truth or builder.source()
        self.own, own_check = own or builder.source()
        while not own and not self.own.any():  # an own word of zeros would hide whether it is removed
            self.own, own_check = builder.source()
        wrong_bit = builder.ones_at([builder.integer(0, builder.code.k - 1)])
        relay_error = builder.encoded(wrong_bit) * np.uint8(relay_errs)
        self.forwarded = self.truth ^ self.own ^ relay_error
        self.side_inputs: Inputs = {
            "protocol": FIRMWARE_PROTOCOLS.index(protocol),
            "retries": 0,
            f"source_{builder.check_input}": check,
        }
        self.side_inputs[builder.own] = pack(self.own[: builder.profile.payload_bits])
        if builder.profile.packets:
            self.side_inputs |= {"own_tag": own_check, "heard": BOTH_HEARD}
        else:
            self.side_inputs |= {"sent": 1, "indicator": indicator, "relay_crc": builder.crc(self.forwarded)}
            self.side_inputs["links"] = builder.integers(0, builder.profile.lut_entries - 1, 4)

    def heard(self, direct_errors: Bits, relayed_errors: Bits, largest: int | None = None) -> Inputs:
        return self.side_inputs | {
            "direct": self.builder.hearing.with_strong_errors(self.truth, direct_errors, largest),
            "relayed": self.builder.hearing.with_strong_errors(self.forwarded, relayed_errors, largest),
        }

    def with_words(self, words: Sequence[Integers | None]) -> Inputs:
        """The direct word and then the first relays' words, each as samples, or None if never heard."""
        builder, inputs = self.builder, dict(self.side_inputs)
        names = ("direct", *RELAYED_WORDS[: builder.profile.relays])
        heard = {place: word for place, word in enumerate(words) if word is not None}
        for place, name in enumerate(names):
            inputs[name] = heard.get(place, builder.hearing.stuck_at(0))
        if builder.profile.packets:
            return inputs | {"heard": sum(1 << place for place in heard)}
        return inputs | {"sent": 1 in heard}


def relay_silent(builder: CaseBuilder) -> Inputs:
    """What tells the destination that nothing came from the relay."""
    return {"heard": 1} if builder.profile.packets else {"sent": 0}


def at_index(builder: CaseBuilder, inputs: Inputs, index: int) -> Inputs:
    """The same signs, with every link at this SNR index."""
    if not builder.profile.packets:
        return inputs | {"links": [index] * 4}
    magnitude = int(tables_of(builder.profile).snr_threshold[index])
    return inputs | {word: builder.summing_to(inputs[word] < 0, magnitude) for word in ("direct", "relayed")}


def one_input_apart(builder: CaseBuilder, draw: Callable[[], Inputs]) -> Stimuli:
    """For each input, two cases in a row that differ in it alone, and in their outputs.

    They show a value that is kept from one call to the next, also without the C runner.
    """
    stage = stages_of(builder.profile)[builder.stage]

    def outputs(inputs: Inputs) -> list[tuple[int, ...]]:
        answer = builder.answer(inputs)
        return [answer[field.name] for field in stage.outputs]

    for field in stage.inputs:
        for _ in range(TRIES):
            first = draw()
            second = first | {field.name: draw()[field.name]}
            is_apart = not np.array_equal(first[field.name], second[field.name])
            if is_apart and outputs(first) != outputs(second):
                yield from (("twin", first), ("twin", second))
                break
