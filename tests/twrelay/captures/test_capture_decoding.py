"""What `decode` reports for each kind of frame."""

import runpy
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

from fixedpoint.model import FixedModel
from reference.node.interface import ReceiveInput, RelayInput, Status
from twrelay import Code, InputError, Scenario, decode_capture
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import profile_of

EXAMPLES = Path(__file__).parents[3] / "examples"
LINKS = {"ebn0": 2, "h": 0.7, "h1": 1.1, "h2": 0.9, "relay_power": 1.4}


def write_table(path, columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def in_hex(values):
    return [f"0x{value.tobytes().hex()}" if value.ndim else hex(value) for value in values]


class Exchanges:
    """Frames put through the node directly, with four unequal links."""

    def __init__(self, protocol="1bsf", code="bch:31,21", frames=200, **settings):
        self.scenario = Scenario(code=code, protocol=protocol, retries=2, **settings)
        node, rng = FixedModel(profile_of(self.scenario)), np.random.default_rng(5)
        k, n = node.code.k, node.code.n
        amplitudes = np.array([0.7, 1.1, 0.9, 0.9 * 1.4**0.5]) * (k / n * 10**0.2) ** 0.5

        def heard(link, codewords):
            symbols = 1.0 - 2.0 * np.unpackbits(codewords, axis=1, count=n)
            return amplitudes[link] * symbols + rng.normal(0, 0.5**0.5, symbols.shape)

        source, own = np.packbits(rng.integers(0, 2, (2, frames, k)), axis=2)
        crcs = node.check.crc(source), node.check.crc(own)
        self.uplinks = [node.sample(heard(link, node.codec.encode(m))) for link, m in ((1, source), (2, own))]
        self.forwarded = node.relay(RelayInput(protocol, *self.uplinks, *crcs))
        self.values = np.hstack([heard(0, node.codec.encode(source)), heard(3, self.forwarded.codeword)])
        self.codes = node.sample(self.values)
        links, header = node.estimate(np.tile(amplitudes, (frames, 1)), None), self.forwarded.header
        direct, relayed = np.split(self.codes, 2, axis=1)
        self.output = node.receive(ReceiveInput(protocol, 2, direct, (relayed,), crcs[0], header, own, links))
        self.relay_headers = {"first_crc": in_hex(crcs[0]), "second_crc": in_hex(crcs[1])}
        self.headers = {
            "source_crc": in_hex(crcs[0]),
            "relay_crc": in_hex(header.crc),
            "indicator": header.indicator,
            "own_message": in_hex(own),
        }
        self.snr = dict(
            zip(["snr_direct", "snr_uplink1", "snr_uplink2", "snr_downlink"], links.T, strict=True)
        )

    def decode(self, folder, samples, headers, **options):
        np.save(folder / "samples.npy", samples)
        headers = write_table(folder / "headers.csv", headers)
        return decode_capture(folder / "samples.npy", self.scenario, headers=headers, **options)

    def assert_received(self, decoded):
        output = self.output
        statuses = [Status(status).name.lower() for status in output.status]
        messages = [message.tobytes().hex() for message in output.message]
        expected = list(zip(statuses, output.case, output.decodes, messages, strict=True))
        assert [(f["status"], f["case"], f["decodes"], f["message"]) for f in decoded] == expected


@pytest.mark.parametrize("protocol", ["direct", "df", "sdf", "1bsf", "hybrid"])
def test_destination_frames_end_as_in_the_node(tmp_path, protocol):
    made = Exchanges(protocol, adc_bits=6, check="crc16")
    made.assert_received(made.decode(tmp_path, made.codes, made.headers | made.snr))
    made.assert_received(made.decode(tmp_path, made.values, made.headers, **LINKS))


def test_ebn0_and_links_give_the_snr_indices_in_order(tmp_path):
    made = Exchanges()
    decoded = made.decode(tmp_path, made.codes, made.headers, **LINKS)
    indices = {tuple(frame["stages"]["lut.snr_indices"]) for frame in decoded if frame["case"]}
    assert indices == {tuple(column[0] for column in made.snr.values())}
    assert all(decoded.summary["cases"].values())
    for settings in ({}, {"ebn0": 2, "fading": "rayleigh"}):
        with pytest.raises(InputError, match="no SNR indices"):
            made.decode(tmp_path, made.codes, made.headers, **settings)


def test_the_sent_column_overrides_the_protocol(tmp_path):
    made = Exchanges("sdf")
    headers = made.headers | made.snr | {"sent": made.forwarded.header.sent}
    made.assert_received(made.decode(tmp_path, made.codes, headers, protocol="1bsf"))


def test_relay_frames_end_as_in_the_node(tmp_path):
    made = Exchanges("sdf")
    frames, header = (
        list(made.decode(tmp_path, np.hstack(made.uplinks), made.relay_headers)),
        made.forwarded.header,
    )
    assert [f"0x{frame['codeword']}" for frame in frames] == in_hex(made.forwarded.codeword)
    assert [int(frame["relay_crc"], 16) for frame in frames] == header.crc.tolist()
    assert [frame["status"] == "forwarded" for frame in frames] == header.sent.tolist()


class Packets:
    """Exchanges of packets, built from the CRC's definition and not by a node."""

    def __init__(self, frames=60, noise=0.5):
        self.code, self.rng, self.noise = Code.parse("bch:63,51"), np.random.default_rng(3), noise
        self.payloads = self.rng.integers(0, 2, (2, frames, 19))
        self.tags = self.rng.integers(0, 2**32, (2, frames))
        self.words = [
            self.code.encode(list(map(self.with_crc, *pair)))
            for pair in zip(self.payloads, self.tags, strict=True)
        ]
        self.sent = [row.tobytes().hex() for row in np.packbits(self.payloads[0], axis=1)]
        own = in_hex(np.packbits(self.payloads[1], axis=1))
        self.headers = {"source_tag": self.tags[0], "own_tag": in_hex(self.tags[1]), "own_payload": own}

    @staticmethod
    def with_crc(payload, tag):
        tag = int(tag)
        for shift, factor in [(16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)]:
            tag = (tag ^ tag >> shift) * factor % 2**32
        crc = zlib.crc32(tag.to_bytes(4) + np.packbits(payload).tobytes()) ^ 0xFFFFFFFF
        return [*payload, *map(int, f"{crc:032b}")]

    def heard(self, *words):
        return np.hstack([1.0 - 2.0 * word + self.rng.normal(0, self.noise, word.shape) for word in words])

    def decode(self, folder, samples, headers, **options):
        np.save(folder / "samples.npy", samples)
        options = {"code": self.code.name, "framing": "packet", "protocol": "hybrid"} | options
        return decode_capture(
            folder / "samples.npy", headers=write_table(folder / "tags.csv", headers), **options
        )


@pytest.mark.parametrize("protocol", ["sdf", "1bsf", "hybrid"])
def test_packets_at_the_destination_deliver_their_payloads(tmp_path, protocol):
    made = Packets(noise=0.65)
    samples = made.heard(made.words[0], made.words[0] ^ made.words[1])
    direct = []
    for chase in (0, 4):
        decoded = made.decode(tmp_path, samples, made.headers, protocol=protocol, chase=chase)
        frames = list(decoded)
        delivered = [frame["message"] == sent for frame, sent in zip(frames, made.sent, strict=True)]
        assert all(
            right for right, frame in zip(delivered, frames, strict=True) if frame["status"] != "failed"
        )
        assert {"direct", "relayed", "combined"} <= set(decoded.summary["statuses"])
        direct.append(decoded.summary["statuses"]["direct"])
    assert direct[1] > direct[0]
    stages = list(next(frame["stages"] for frame in frames if frame["case"]))
    order = [
        "direct.crc",
        "direct.flips",
        "relayed.bits",
        "direct.snr_index",
        "lut.reliability",
        "direct.llr",
        "mrc.llr",
    ]
    assert [stage for stage in stages if stage in order] == order


def test_a_packet_needs_its_own_tag_and_a_word_that_was_heard(tmp_path):
    made = Packets(noise=0.2)
    samples = made.heard(made.words[0], made.words[0] ^ made.words[1])
    decoded = made.decode(tmp_path, samples, made.headers | {"heard": [0, 1, 2, 3] * 15})
    assert [frame["status"] for frame in decoded] == ["failed", "direct", "relayed", "direct"] * 15
    decoded = made.decode(tmp_path, samples[:, :63], {"source_tag": made.tags[0]})
    assert [(frame["status"], frame["message"]) for frame in decoded] == [
        ("direct", sent) for sent in made.sent
    ]
    summary = made.decode(tmp_path, samples, made.headers | {"source_tag": made.tags[0] ^ 1}).summary
    assert summary["statuses"] == {"failed": 60}
    assert "the tags are theirs" in summary["notes"][-1]
    assert "--code" not in summary["notes"][-1]
    with pytest.raises(InputError, match="pass --framing packet"):
        made.decode(tmp_path, samples, made.headers, framing="ideal")
    with pytest.raises(InputError, match="pass --framing ideal"):
        made.decode(tmp_path, samples, {"source_crc": ["0x1"] * 60})


def test_a_log_of_packets_is_checked_against_its_tags_or_called_unchecked(tmp_path):
    made = Packets(frames=8)
    direct, relayed = made.words[0].copy(), made.words[0] ^ made.words[1]
    direct[::2, :9] ^= 1
    lines = [
        word.tobytes().hex(" ") for word in np.packbits(np.hstack([direct, relayed]).reshape(16, 63), axis=1)
    ]
    options = {"code": made.code.name, "framing": "packet", "format": "packets"}
    (path := tmp_path / "rx.log").write_text("\n".join(lines))
    decoded = decode_capture(path, headers=write_table(tmp_path / "tags.csv", made.headers), **options)
    expected = list(zip(["relayed", "direct"] * 4, made.sent, strict=True))
    assert [(frame["status"], frame["message"]) for frame in decoded] == expected
    path.write_text("\n".join(lines[2::4]))
    decoded = decode_capture(path, **options)
    assert [(f["status"], f["message"]) for f in decoded] == [("unchecked", sent) for sent in made.sent[1::2]]
    assert "source_tag with --headers" in decoded.summary["notes"][0]


def test_the_code_shows_where_frames_of_two_words_start(tmp_path):
    made = Packets(frames=8, noise=0.3)
    samples = made.heard(made.words[0], made.words[0] ^ made.words[1]).ravel()
    with pytest.raises(InputError, match="pass --skip 80 "):
        made.decode(tmp_path, np.append(samples[-80:], samples), made.headers)


def test_a_hybrid_relay_forwards_the_signs_of_a_packet_that_chase_cannot_correct(tmp_path):
    made = Packets(noise=0)
    samples = made.heard(*made.words)
    samples[:, [3, 20, 41]] *= -0.1
    tags = {"first_tag": made.tags[0], "second_tag": made.tags[1]}
    for chase, forwarded in [(0, (samples[:, :63] < 0) ^ made.words[1]), (1, made.words[0] ^ made.words[1])]:
        frames = list(made.decode(tmp_path, samples, tags, chase=chase, units="values"))
        assert [f"0x{frame['codeword']}" for frame in frames] == in_hex(np.packbits(forwarded, axis=1))
        assert {(frame["status"], frame["indicator"]) for frame in frames} == {("forwarded", chase)}


def test_the_gain_acts_before_the_adc_and_on_nothing_else(tmp_path, capsys):
    made = Packets()
    values, tags = made.heard(made.words[0]), {"source_tag": made.tags[0]}
    frames = made.decode(tmp_path, values, tags, gain_db=-20, adc_full_scale=4)
    assert [frame["stages"]["direct.samples"] for frame in frames] == np.floor(3.2 * values).tolist()
    assert "--gain-db" not in capsys.readouterr().err
    made.decode(tmp_path, np.floor(32 * values), tags, gain_db=3)
    assert "Not used: --gain-db" in capsys.readouterr().err


def test_hybrid_reads_no_relay_header(tmp_path):
    made = Exchanges("hybrid", chase=3)
    headers = {name: made.headers[name] for name in ("source_crc", "own_message")}
    made.assert_received(made.decode(tmp_path, made.codes, headers | made.snr))


def test_a_recording_that_starts_and_stops_within_a_frame(tmp_path):
    made = Exchanges(frames=20)
    samples = np.concatenate([made.codes[-1, -45:], made.codes.ravel(), made.codes[0, :8]])
    with pytest.raises(InputError, match=r"--drop-tail.* --skip"):
        made.decode(tmp_path, samples, made.headers | made.snr)
    made.assert_received(made.decode(tmp_path, samples, made.headers | made.snr, skip=45, drop_tail=True))


def test_a_log_with_a_label_a_word_that_stops_before_its_headers_do(tmp_path):
    made = Exchanges(frames=20)
    labelled = zip(["direct", "relayed"] * 20, made.codes.reshape(40, -1), strict=True)
    lines = [f"{label}: {' '.join(map(str, word))}" for label, word in labelled]
    (path := tmp_path / "a.log").write_text("\n".join(lines))
    settings = {"code": "bch:31,21", "retries": 2}
    settings["headers"] = write_table(tmp_path / "headers.csv", made.headers | made.snr)
    made.assert_received(whole := decode_capture(path, **settings))
    frames = list(whole)
    assert whole.summary["protocol"] == "1bsf"
    path.write_text("\n".join(lines[:31]))
    with pytest.raises(InputError, match="pass --drop-tail"):
        decode_capture(path, **settings)
    cut = decode_capture(path, drop_tail=True, **settings)
    assert list(cut) == frames[:15]
    assert "only the first 15 of its 20 rows" in " ".join(cut.summary["notes"])


def test_unsigned_bytes_read_as_signed_are_not_called_inverted(tmp_path):
    made = Exchanges()
    (made.codes + 128).astype(np.uint8).tofile(path := tmp_path / "a.i8")
    headers = write_table(tmp_path / "headers.csv", made.headers | made.snr)
    notes = " ".join(decode_capture(path, made.scenario, headers=headers).summary["notes"])
    assert "pass --units offset-binary" in notes
    assert "--invert" not in notes
    made.assert_received(decode_capture(path, made.scenario, headers=headers, units="offset-binary"))


def test_a_bare_word_shows_every_stage(tmp_path, cli):
    # The (15,7) generator 0x1d1 is a codeword. Errors at x^14 and x^0 give S1 = 9 + 1 and S3 = 15 + 1.
    bits = [int(bit) for bit in f"{0x1D1 ^ 0x4001:015b}"]
    (path := tmp_path / "word.csv").write_text(",".join("-20" if bit else "20" for bit in bits))
    finished = cli("decode", path, "--code", "BCH(15,7)", "--json")
    (frame,) = finished.json["frames"]
    stages = frame["stages"]
    assert (frame["status"], frame["case"], frame["line"], frame["message"]) == ("unchecked", 0, 1, "02")
    assert stages["direct.syndromes"][::2] == [8, 14]
    assert stages["direct.locator"] == [1, 8, 9, 0]
    assert (stages["direct.flipped"], stages["direct.codeword"]) == ([0, 14], "03a2")
    assert stages["direct.crc"] == f"0x{zlib.crc32(bytes([2])):08x}"
    assert "no CRC" in finished.err
    assert "Only a CRC can show a wrong sign" in finished.err


@pytest.mark.parametrize(("rounding", "mirror"), [("floor", lambda x: -1 - x), ("nearest", lambda x: -x)])
def test_the_opposite_sign_is_noticed_and_undone_exactly(tmp_path, rounding, mirror):
    made = Exchanges(adc_rounding=rounding, adc_full_scale=8)
    headers = made.headers | made.snr
    assert not made.decode(tmp_path, made.codes, headers).summary["other_sign_decodes"]
    upright = list(made.decode(tmp_path, made.codes, headers))
    for samples in (mirror(made.codes), -made.values):
        assert "pass --invert" in made.decode(tmp_path, samples, headers).summary["notes"][-1]
        assert list(made.decode(tmp_path, samples, headers, invert=True)) == upright


def test_the_most_negative_mid_tread_code_inverts_to_the_largest(tmp_path):
    np.full(7, -128, np.int8).tofile(path := tmp_path / "rail.i8")
    (frame,) = decode_capture(path, code="hamming:7,4", adc_rounding="nearest", invert=True)
    assert frame["stages"]["direct.samples"] == [127] * 7


def test_a_shortened_code_shows_its_sign_without_a_crc_and_noise_does_not(tmp_path):
    rng, code = np.random.default_rng(2), "bch:50,38"
    words = Code.parse(code).encode(rng.integers(0, 2, (50, 38)))
    for samples, expected in [(40 * words - 20, True), (rng.integers(-99, 99, (500, 50)), False)]:
        samples.astype(np.int8).tofile(path := tmp_path / "words.i8")
        assert decode_capture(path, code=code).summary["other_sign_decodes"] is expected


def test_a_bad_last_row_leaves_standard_output_empty(tmp_path, cli):
    (path := tmp_path / "long.csv").write_text("9,-9,9,9,-9,9,9\n" * 3000 + "9,-9,9,9,-9,9,300\n")
    finished = cli("decode", path, "--code", "hamming:7,4", "--json")
    assert (finished.status, finished.out) == (2, "")
    assert "long.csv, line 3001: frame 3000 has 300 as sample 6, out of range" in finished.err


def test_frames_and_headers_stay_in_step_across_blocks(tmp_path):
    made = Exchanges(code="bch:15,7", frames=2100)
    columns = {f"y{index}": column for index, column in enumerate(made.codes.T)}
    path = write_table(tmp_path / "all.csv", made.headers | made.snr | columns)
    made.assert_received(decode_capture(path, made.scenario))
    made.assert_received(made.decode(tmp_path, np.asfortranarray(made.codes), made.headers | made.snr))


def test_a_file_that_changes_after_its_check(tmp_path):
    (path := tmp_path / "live.csv").write_text("9,-9,9,9,-9,9,9\n" * 3)
    decoded = decode_capture(path, code="hamming:7,4")
    path.write_text("9,-9,9,9,-9,9,9\n" * 4 + "9,-9")
    assert len(list(decoded)) == 3
    path.write_text("9,-9,9,9,-9,9,9\n")
    with pytest.raises(InputError, match="changed"):
        list(decoded)


def test_memory_does_not_grow_with_the_capture(tmp_path):
    def peak(frames):
        np.random.default_rng(0).integers(-99, 99, (frames, 127), np.int8).tofile(path := tmp_path / "big.i8")
        tracemalloc.start()
        try:
            assert decode_capture(path).summary["frames"] == frames
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(40_000) < 1.2 * peak(2000)


def test_the_examples_are_what_their_script_writes(tmp_path):
    runpy.run_path(str(EXAMPLES / "capture_source.py"))["main"](tmp_path)
    written = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(written) == 7
    assert written == {name: (EXAMPLES / name).read_bytes() for name in written}


def test_the_example_shows_every_status_and_case(cli):
    words = ["decode", EXAMPLES / "capture.csv", "--scenario", EXAMPLES / "capture.toml"]
    text, data = cli(*words), cli(*words, "--json").json
    assert data["summary"]["statuses"] == {"direct": 5, "relayed": 2, "combined": 4, "failed": 1}
    assert data["summary"]["cases"] == {"1": 1, "2": 2, "3": 2}
    assert "frame 8 (line 11): combined, Case II\n" in text.out
    assert all(f"  {stage} " in text.out for frame in data["frames"] for stage in frame["stages"])
    assert cli(*words, "--json", "--summary").json == {"frames": [], "summary": data["summary"]}


def test_the_example_packets_need_the_relay_and_chase(cli):
    words = ["decode", EXAMPLES / "capture_packets.cfile", "--headers", EXAMPLES / "capture_tags.csv"]
    words += ["--code", "bch:63,51", "--framing", "packet", "--protocol", "hybrid", "--json", "--chase"]
    without, chased = (cli(*words, chase).json["summary"]["statuses"] for chase in (0, 4))
    assert without["direct"] < chased["direct"] < 12
    assert chased["relayed"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_the_example_scenarios_load(path):
    assert resolve(path, {}) != Scenario()
