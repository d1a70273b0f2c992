"""The sets in vectors/: they are current, they follow the schema, and plain definitions agree with them."""

import json
import math
import zlib
from fractions import Fraction

import jsonschema
import pytest

from fixedpoint.vectors.flags import goals_missed
from tests.support.core_build import profile_named
from tests.support.vector_sets import set_for
from twrelay import check_vectors
from twrelay.vectors.folder import read_set
from twrelay.vectors.formats.json_format import schema_text

NAMES = ["bch-15-11", "bch-63-51", "bch-127-113", "bch-127-113-packet", "bch-127-113-bits"]


@pytest.fixture(scope="module")
def document(golden):
    return json.loads((golden / "bch-127-113" / "vectors.json").read_text())


@pytest.fixture(scope="module")
def packets(golden):
    return json.loads((golden / "bch-127-113-packet" / "vectors.json").read_text())


def cases_of(document, stage):
    cases = [(case["inputs"], case["outputs"]) for case in document["cases"] if case["stage"] == stage]
    assert cases
    return cases


@pytest.mark.parametrize("name", NAMES)
def test_an_export_still_has_every_case_of_a_released_set(golden, name):
    stored = read_set(golden / name)
    assert stored.intact
    assert all((golden / name / file).is_file() == (name == "bch-15-11") for file in stored.file_digests)
    fresh = {case.id: case for case in set_for(stored.vector_set.profile).cases}
    for case in stored.vector_set.cases:
        assert (fresh[case.id].inputs, fresh[case.id].expected) == (case.inputs, case.expected), case.id


def test_golden_sets_are_small(golden):
    assert sum(file.stat().st_size for file in golden.rglob("*") if file.is_file()) < 3_000_000


def test_schema_is_current_and_describes_the_sets(golden, small_set):
    assert (golden / "schema.json").read_text() == schema_text()
    schema = json.loads(schema_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for folder in (golden / "bch-127-113-packet", golden / "bch-127-113-bits", small_set):
        document = json.loads((folder / "vectors.json").read_text())
        validator.validate(document)
    del document["cases"][0]["outputs"]
    assert not validator.is_valid(document)


def test_a_version_1_set_still_opens_and_replays(small_set):
    checked = check_vectors(small_set)
    assert (checked.cases, checked.failed, checked.vector_set.profile.code.name) == (39, 0, "bch:31,19")


def test_default_set_meets_every_aim_that_a_full_length_code_allows():
    vector_set = set_for(profile_named("default"))
    assert goals_missed(vector_set) == {"decode": ["root-in-shortened-part"]}
    assert {f"errors-{count}" for count in range(5)} <= vector_set.coverage()["decode"].keys()
    assert all(case.flags for case in vector_set.cases)


def test_packets_hold_the_crc_that_the_header_defines(packets):
    for inputs, outputs in cases_of(packets, "packet_encode"):
        tag, payload = inputs["tag"], int(inputs["payload"], 16) >> 7
        for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
            tag = (tag ^ tag >> shift) * factor % 2**32
        crc = zlib.crc32(tag.to_bytes(4) + (payload << 7).to_bytes(11)) ^ 0xFFFFFFFF
        assert int(outputs["codeword"], 16) >> 15 == payload << 32 | crc


def test_the_new_stages_follow_their_definitions(packets):
    for inputs, outputs in cases_of(packets, "weakest"):
        assert outputs["positions"] == sorted(range(127), key=inputs["magnitudes"].__getitem__)[:4]
    for inputs, outputs in cases_of(packets, "limit"):
        assert outputs["limited"] == sorted([inputs["llr"], inputs["reliability"], -inputs["reliability"]])[1]
    for inputs, outputs in cases_of(packets, "snr"):
        magnitude = sum(abs(2 * sample + 1) for sample in inputs["samples"])
        reached = sum(threshold <= magnitude for threshold in packets["tables"]["snr_threshold"][1:])
        assert (outputs["magnitude"], outputs["snr_index"]) == (magnitude, reached)


def test_the_packet_set_meets_its_aims_and_delivers_no_foreign_packet():
    vector_set = set_for(profile_named("packet"))
    # Two candidates never both pass a CRC of 32 bits.
    assert goals_missed(vector_set) == {"decode": ["root-in-shortened-part"], "packet_relay": ["chase-order"]}
    for flag in ("other-tag", "noise"):
        cases = [case for case in vector_set.cases if case.stage == "packet_receive" and flag in case.flags]
        assert {case.expected["status"] for case in cases} == {(0,)}


def test_crcs_are_zlibs(document):
    for inputs, outputs in cases_of(document, "crc"):
        assert outputs["crc"] == zlib.crc32((int(inputs["message"], 16) >> 7 << 7).to_bytes(15))


def test_codewords_start_with_the_message_and_are_multiples_of_the_generator(document):
    generator = int(document["code"]["generator"], 16)
    assert generator == 0o41567  # from the tables of Lin and Costello
    for inputs, outputs in cases_of(document, "encode"):
        word = int(outputs["codeword"], 16) >> 1
        assert word >> 14 == int(inputs["message"], 16) >> 7
        while word.bit_length() > 14:
            word ^= generator << word.bit_length() - 15
        assert word == 0


def test_llrs_follow_from_the_formats_that_the_file_states(document):
    settings, formats = document["settings"], document["formats"]
    rounded = {
        "floor": math.floor,
        "half-up": lambda value: math.floor(value + Fraction(1, 2)),
        "half-even": round,
        "half-away": lambda value: int(math.copysign(math.floor(abs(value) + Fraction(1, 2)), value)),
    }[settings["rounding"]]
    limit = 2 ** (formats["llr"]["bits"] - 1)
    for inputs, outputs in cases_of(document, "llr"):
        product = (2 * inputs["sample"] + (settings["adc_rounding"] == "floor")) * inputs["gain"]
        exact = Fraction(product, 2 ** formats["gain"]["fraction_bits"])
        assert outputs["llr"] == min(max(rounded(exact), -limit), limit - 1)
