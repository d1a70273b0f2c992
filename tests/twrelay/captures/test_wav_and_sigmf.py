"""WAV and SigMF files, built here byte by byte from their specifications."""

import io
import json
import struct
import tarfile
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twrelay import Code, InputError, decode_capture

CODE = Code.parse("bch:31,21")
_RNG = np.random.default_rng(9)
ROWS = 40 - 80 * CODE.encode(_RNG.integers(0, 2, (6, 21))).astype(int) + _RNG.integers(-20, 20, (6, 31))
CODES = ROWS.ravel()
PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")


def chunk(name, content, order="<", size=None):
    length = struct.pack(f"{order}I", len(content) if size is None else size)
    return name + length + content + bytes(len(content) % 2)


def pcm(samples, width, order="<"):
    ending = "little" if order == "<" else "big"
    return b"".join((int(sample) % 256**width).to_bytes(width, ending) for sample in samples)


def wav(data, bits=16, width=None, *, kind=b"RIFF", encoding=1, extra=b"", before=b"", after=b"", size=None):
    order, width = ">" if kind == b"RIFX" else "<", bits // 8 if width is None else width
    fmt = struct.pack(f"{order}HHIIHH", encoding, 1, 48000, 48000 * width, width, bits) + extra
    body = b"WAVE" + before + chunk(b"fmt ", fmt, order) + chunk(b"data", data, order, size) + after
    return chunk(kind, body, order, size)


def rf64(data, length):
    ds64 = chunk(b"ds64", struct.pack("<QQQI", 0, length, length // 2, 0))
    return wav(data, kind=b"RF64", before=ds64, size=2**32 - 1)


@pytest.fixture
def decode(tmp_path):
    def run(name, content, **options):
        (path := tmp_path / name).write_bytes(content)
        decoded = decode_capture(path, code=CODE.name, **options)
        return [frame["stages"]["direct.samples"] for frame in decoded], " ".join(decoded.summary["notes"])

    return run


SHORTS = pcm(CODES << 8, 2)
WAVS = {
    "24 bits below their sign, as from arecord": wav(pcm(CODES << 16, 4), 24, 4),
    "24 bits below a zero byte": wav(pcm((CODES << 16) % 2**24, 4), 24, 4),
    "24 bits above a zero byte": wav(pcm(CODES << 24, 4), 24, 4),
    "12 bits in 2 bytes": wav(SHORTS, 12, 2),
    "extensible": wav(
        pcm(CODES << 24, 4), 32, encoding=0xFFFE, extra=struct.pack("<HHI", 22, 24, 4) + PCM_GUID
    ),
    "ADC codes in 24 bits": wav(pcm(CODES, 3), 24),
    "RF64 with a chunk after the data": rf64(SHORTS, len(SHORTS)) + chunk(b"LIST", bytes(116)),
    "RF64 never finished": rf64(SHORTS, 0),
    "fmt in an earlier chunk of odd size": wav(SHORTS, before=chunk(b"bext", b"sample fmt s16, data.")),
    "a chunk after the data": wav(SHORTS, after=chunk(b"LIST", bytes(54))),
    "big-endian": wav(pcm(CODES << 8, 2, ">"), kind=b"RIFX"),
    "big-endian 24 bits": wav(pcm(CODES << 16, 3, ">"), 24, kind=b"RIFX"),
    "lengths of zero": wav(SHORTS, size=0),
    "lengths of all ones": wav(SHORTS, size=2**32 - 1),
    "no block size": wav(SHORTS, 16, 0),
    "doubles": wav(((CODES + 0.5) / 32).astype("<f8").tobytes(), 64, encoding=3),
}


@pytest.mark.parametrize("kind", WAVS)
def test_a_wav_gives_its_samples(decode, kind):
    samples, notes = decode("a.wav", WAVS[kind])
    assert samples == ROWS.tolist()
    assert "cut short" not in notes
    assert "pass --" not in notes


def test_a_wav_that_is_shorter_than_its_header_says(decode):
    samples, notes = decode("a.wav", wav(SHORTS)[:-62])
    assert samples == ROWS[:5].tolist()
    assert "header gives 372 bytes of samples, but it has 310" in notes


@pytest.mark.parametrize("peak", [0.3, 1.0, 1.02])
def test_floats_within_one_are_told_their_units(decode, peak):
    floats = np.append(peak, (CODES[1:] + 0.5) / 128).astype("<f4")
    content = wav(floats.tobytes(), 32, encoding=3)
    assert "pass --units full-scale" in decode("a.wav", content)[1]
    samples, notes = decode("a.wav", content, units="full-scale")
    assert np.ravel(samples)[1:].tolist() == CODES[1:].tolist()
    assert "pass --" not in notes


@pytest.mark.parametrize("stray", [128, -129, 32767])
@pytest.mark.parametrize("name", ["a.wav", "a.cs16"])
def test_one_stray_sample_does_not_rescale_adc_codes(decode, name, stray):
    codes = np.where(np.arange(CODES.size) == 40, stray, CODES)
    content = wav(pcm(codes, 2)) if name == "a.wav" else pcm(codes.repeat(2), 2)
    with pytest.raises(
        InputError, match=f"frame 1 has {stray} as sample 9, out of range.*--units full-scale"
    ):
        decode(name, content)


def test_rare_strays_are_refused_but_one_loud_word_is_a_signal(decode):
    codes = np.tile(CODES, 20)
    with pytest.raises(InputError, match="out of range"):
        decode("a.wav", wav(pcm(np.where(np.arange(codes.size) % 150, codes, 128), 2)))
    assert decode("a.wav", wav(pcm([*codes, *ROWS[0] << 8], 2)))[0][-1] == ROWS[0].tolist()


def test_memory_does_not_grow_with_a_24_bit_wav(tmp_path):
    def peak(repeats):
        (path := tmp_path / "a.wav").write_bytes(wav(pcm(CODES << 16, 3) * repeats, 24))
        tracemalloc.start()
        try:
            assert len(decode_capture(path, code=CODE.name)) == 6 * repeats
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(10_000) < 1.2 * peak(1000)


@given(st.sampled_from(sorted(WAVS)), st.integers(12, 80), st.binary(min_size=1, max_size=2))
def test_a_damaged_wav_header_is_never_a_traceback(tmp_path_factory, kind, start, damage):
    path = tmp_path_factory.getbasetemp() / "a.wav"
    path.write_bytes(WAVS[kind][:start] + damage + WAVS[kind][start + len(damage) :])
    try:
        assert len(decode_capture(path, code=CODE.name)) > 0
    except InputError as refusal:
        assert "a.wav" in str(refusal)


def metadata(captures, **fields):
    def core(part):
        return {f"core:{key}": value for key, value in part.items()}

    return json.dumps(
        {"global": core({"datatype": "ri16_le"} | fields), "captures": list(map(core, captures))}
    )


@pytest.fixture
def sigmf(tmp_path, decode):
    def run(captures, data=SHORTS, skip=0, **fields):
        (tmp_path / "a.sigmf-meta").write_text(metadata(captures, **fields))
        return decode("a.sigmf-data", data, skip=skip)

    return run


def test_each_header_stands_where_its_capture_starts(sigmf):
    captures = [{"sample_start": 31, "header_bytes": 5}, {"sample_start": 100, "header_bytes": 62}]
    data = SHORTS[:62] + b"h" * 5 + SHORTS[62:200] + b"H" * 62 + SHORTS[200:] + b"end"
    samples, notes = sigmf([*captures, {"sample_start": 999, "header_bytes": 4}], data, trailing_bytes=3)
    assert samples == ROWS.tolist()
    assert "the first capture starts at sample 31" in notes
    assert sigmf(captures, data, skip=31, trailing_bytes=3)[0] == ROWS[1:].tolist()


def test_a_later_file_of_a_split_recording(sigmf):
    assert (
        sigmf([{"sample_start": 5000, "header_bytes": 4}], b"head" + SHORTS, offset=5000)[0] == ROWS.tolist()
    )


def test_lost_samples_are_refused_within_a_frame_and_noted_between_frames(sigmf):
    def captures(start, lost):
        return [
            {"sample_start": 0, "global_index": 700},
            {"sample_start": start, "global_index": 700 + start + lost},
        ]

    with pytest.raises(InputError, match="lost within a frame, before sample 40"):
        sigmf(captures(40, 500))
    assert "gap" not in sigmf(captures(40, 0))[1]
    assert sigmf(captures(40, 500), skip=62)[0] == ROWS[2:].tolist()
    samples, notes = sigmf(captures(62, 500))
    assert (samples, "a gap before sample 62" in notes) == (ROWS.tolist(), True)


def test_only_a_required_extension_is_refused(sigmf):
    extension = {"name": "packing", "version": "1.0.0"}
    assert sigmf([], extensions=[extension | {"optional": True}])[0] == ROWS.tolist()
    assert sigmf([], extensions={"antenna": "optional"})[0] == ROWS.tolist()  # as early writers had it
    with pytest.raises(InputError, match="requires the extension packing"):
        sigmf([], extensions=[extension | {"optional": False}])


def archive(compression=""):
    members = {"a.sigmf-meta": metadata([]).encode(), "a.sigmf-data": SHORTS}
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=f"w:{compression}") as tar:
        for name, content in ({f"._{name}": b"\0\5\x16\7" for name in members} | members).items():
            member = tarfile.TarInfo(f"a/{name}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return file.getvalue()


def test_an_archive_from_macos(decode):
    assert decode("a.sigmf", archive())[0] == ROWS.tolist()


@pytest.mark.parametrize("compression", ["gz", "bz2", "xz"])
def test_a_compressed_archive_is_to_be_unpacked(decode, compression):
    for name in ("a.sigmf", f"a.sigmf.{compression}"):
        with pytest.raises(InputError, match=r"compressed[,;] unpack it"):
            decode(name, archive(compression))
