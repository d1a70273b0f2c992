import json
import math
from pathlib import Path

import numpy as np
import pytest

import twrelay

GOLDEN = json.loads((Path(__file__).parents[3] / "vectors/bch-127-113/vectors.json").read_text())
NODE = twrelay.FixedNode()
ZEROS = np.zeros(127, int)


def plain(name, value):
    """A vector's value as the nodes take it."""
    if isinstance(value, str):
        bits = np.unpackbits(np.frombuffer(bytes.fromhex(value[2:]), np.uint8))
        return bits[: 113 if name.endswith("message") else 127].tolist()
    return GOLDEN["legend"]["protocol"][value] if name == "protocol" else value


def cases_of(stage):
    cases = [
        case for case in GOLDEN["cases"] if case["stage"] == stage and "padding-set" not in case["flags"]
    ]
    assert cases
    return [
        [{name: plain(name, value) for name, value in case[side].items()} for side in ("inputs", "outputs")]
        for case in cases
    ]


def fields(result, only_output):
    if isinstance(result, tuple):
        return result._asdict()
    return vars(result) if hasattr(result, "corrected") else {only_output: result}


@pytest.mark.parametrize(
    "stage", ["quantise", "lut", "llr", "retry", "encode", "syndromes", "locator", "decode", "crc"]
)
def test_a_stage_takes_the_names_of_its_vectors_one_at_a_time_or_as_a_batch(stage):
    cases = cases_of(stage)
    batch = {name: [inputs[name] for inputs, _ in cases] for name in cases[0][0]}
    together = fields(getattr(NODE, stage)(**batch), next(iter(cases[0][1])))
    for row, (inputs, outputs) in enumerate(cases):
        alone = fields(getattr(NODE, stage)(**inputs), next(iter(outputs)))
        for name, expected in outputs.items():
            assert np.asarray(alone[name]).tolist() == together[name][row].tolist() == expected


def test_adc_and_combine_give_their_vectors():
    for inputs, outputs in cases_of("adc"):
        assert NODE.adc(inputs["fine"] / 256 * NODE.formats["sample"].step) == outputs["sample"]
    for inputs, outputs in cases_of("combine"):
        llr = NODE.combine(inputs["direct_llr"], inputs["weight"], inputs["bit"])
        assert (llr, NODE.decide(llr, inputs["direct_bit"])) == (outputs["llr"], outputs["decision"])


@pytest.mark.parametrize("operation", ["relay", "receive"])
def test_an_operation_gives_its_vectors(operation):
    for inputs, outputs in cases_of(operation):
        node = twrelay.FixedNode(retries=min(inputs.pop("retries", 0), 4))
        for name, value in getattr(node, operation)(**inputs)._asdict().items():
            assert value.tolist() == outputs[name]


def test_tables_and_formats_are_those_of_the_vectors_and_cannot_be_spoilt():
    NODE.tables.gain[:] = 0
    assert NODE.tables.gain.tolist() == GOLDEN["tables"]["gain"]
    assert NODE.hash == int(GOLDEN["hash"], 16)
    assert {name: (form.bits, form.step) for name, form in NODE.formats.items()} == {
        "sample": (8, 4 / 128),
        "gain": (16, 2**-14),
        "llr": (8, 2**-3),
    }


def test_links_are_the_scenarios():
    node = twrelay.FloatNode(h=0.5, relay_power=4)
    assert node.links(10) == pytest.approx(np.sqrt(113 / 127 * 10) * np.array([0.5, 1, 1, 2]))
    assert NODE.links([5]).tolist() == [[98] * 4]  # Es/N0 is 4.49 dB, 98 steps of 0.25 above -20
    assert NODE.snr_index(4.49) == 98


def test_a_gain_for_each_word_serves_a_square_batch_too():
    node, samples = twrelay.FloatNode(code="hamming:7,4"), np.ones((7, 7))
    assert node.llr(samples, np.arange(7))[:, 0].tolist() == list(range(7))


@pytest.mark.parametrize("shape", [(0,), (2, 3)])
def test_any_leading_axes_are_kept(shape):
    words = np.zeros((*shape, 127), int)
    assert NODE.relay(words, ZEROS, 0, 0).codeword.shape == (*shape, 127)
    assert NODE.receive(words, words, 0, ZEROS[:113], [0] * 4, 1, 1, 0).status.shape == shape
    assert NODE.combine(words, 1, 0).shape == NODE.llr(words, 1).shape == (*shape, 127)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: NODE.quantise([128]), "from -128 to 127, not 128"),
        (lambda: NODE.quantise([0.5]), "`adc` turns channel values"),
        (lambda: NODE.adc([np.nan]), "finite"),
        (lambda: NODE.adc([1j]), "real numbers"),
        (lambda: NODE.llr(1, 32768), "gain must hold"),
        (lambda: NODE.retry(1, 5), "retry must hold"),
        (lambda: NODE.limit(1, -1), "reliability must hold"),
        (lambda: NODE.lut([1, 2, 3]), "4 values"),
        (lambda: NODE.syndromes([[0] * 127, [0]]), "differ in length"),
        (lambda: NODE.locator([128, 0, 0, 0]), "0 to 127"),
        (lambda: NODE.relay(ZEROS[1:], ZEROS, 0, 0), "first has 127 values"),
        (lambda: NODE.relay(ZEROS, None, 0, 0), "second must hold"),
        (lambda: NODE.relay(ZEROS, ZEROS, -1, 0), "first_crc must hold"),
        (lambda: NODE.relay([ZEROS] * 2, [ZEROS] * 3, 0, 0), "different shapes"),
        (lambda: NODE.relay(ZEROS, ZEROS, 0, 0, protocol="sdf,df"), "one protocol"),
        (lambda: NODE.relay(ZEROS, ZEROS, 0, 0, protocol="softnc"), "only `simulate`"),
        (lambda: NODE.packet_encode(ZEROS, 0), "framing='packet'"),
        (lambda: NODE.weakest(ZEROS), "chase=4"),
        (lambda: twrelay.FixedNode(framing="packet").relay(ZEROS, ZEROS, 0, 0), "call packet_relay"),
        (lambda: twrelay.FixedNode(one_way=True), "floating point only"),
        (lambda: twrelay.FloatNode(code="bch:31,21", framing="packet"), "no payload"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(twrelay.InputError, match=cause):
        call()


def test_a_scale_below_1_lowers_l_minus_in_fixed_point_alone():
    """Flashed boards hold these tables, so the difference stays."""
    amplitude, scenario = (113 / 127 * 10**0.5) ** 0.5, {"reliability_scale": 0.4}
    wrong = math.erfc(amplitude) / 2
    either = 1 - (1 - wrong) ** 2
    in_float, fixed = twrelay.FloatNode(**scenario).lut([amplitude] * 4), twrelay.FixedNode(**scenario)
    in_fixed = fixed.lut(fixed.snr_index([20 * math.log10(amplitude)] * 4))
    assert in_float.reliability_minus == pytest.approx(math.log((1 - either) / either))  # 4.02
    assert in_float.reliability == pytest.approx(0.4 * math.log((1 - wrong) / wrong))  # 1.89
    assert in_fixed.reliability_minus == in_fixed.reliability == round(8 * float(in_float.reliability))
