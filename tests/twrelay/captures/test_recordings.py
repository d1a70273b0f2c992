"""Recordings in the shapes that tools give them. Each decodes, or has a hint that is followed here."""

import io
import json
import re
import shlex
import tarfile
import wave

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import resample_poly

from twrelay import Code, InputError, decode_capture

CODE = Code.parse("bch:31,21")
_RNG = np.random.default_rng(7)
BITS = _RNG.integers(0, 2, (6, 21))
MESSAGES = [row.tobytes().hex() for row in np.packbits(BITS, axis=1)]
ROWS = np.rint(40 * (1 - 2.0 * CODE.encode(BITS)) + _RNG.normal(0, 10, (6, 31))).astype(int)
CODES = ROWS.ravel()
VOLTS = (CODES + 0.5) / 32
NOISE = _RNG.normal(0, 0.3, CODES.size).round(3)
IQ = np.column_stack([VOLTS, NOISE])
IQ_CODES = np.floor(32 * IQ).astype(int)
BOOT = """ets Jun  8 2016 00:22:57

rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)
configsip: 0, SPIWP:0xee
mode:DIO, clock div:2
load:0x3fff0030,len:7104
entry 0x400805f0
\x1b[0;32mI (60) boot:  0 nvs              WiFi data        01 02 00009000 00006000\x1b[0m
I (68) boot:  1 otadata          OTA data         01 00 0000d000 00002000
I (80) esp_image: segment 0: paddr=00010020 vaddr=3f400020 size=0a1b4h ( 41396) map
I (90) heap_init: At 3FFAE6E0 len 00001920 (6 KiB): DRAM
I (95) cpu_start: cpu freq: 160000000
I (99) main: ADC ready
I (99) main: rate 1000
"""


def each(template, samples=VOLTS):
    """A line a sample: `v` is the sample, `i` its index, `t` its time and `q` noise."""
    lines = (template.format(v=v, i=i, t=(i - 20) * 1e-6, q=NOISE[i]) for i, v in enumerate(samples.tolist()))
    return "\n".join(lines) + "\n"


def rows(template="{r}", between=",", cell=str, samples=ROWS):
    lines = (template.format(r=between.join(map(cell, r)), i=i) for i, r in enumerate(samples.tolist()))
    return "\n".join(lines) + "\n"


def wrapped(cells, width, between, before=""):
    return "".join(before + between.join(cells[at : at + width]) + "\n" for at in range(0, len(cells), width))


def raw(samples, type):
    return np.asarray(samples).astype(type).tobytes()


def written(write, *arguments, **options):
    write(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def wav(samples, type):
    return written(wavfile.write, 48000, samples.astype(type))


def wav24(file):
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 3, 48000, 0, "NONE", ""))
        sound.writeframes(
            b"".join((code << 16).to_bytes(3, "little", signed=True) for code in CODES.tolist())
        )


def beside(settings, table):
    lines = table.splitlines()
    return "\n".join(map("".join, zip([*settings, *[",,"] * len(lines)], lines, strict=False)))


HEX = [f"{code % 256:02x}" for code in CODES]
ILA = "Sample in Buffer,Sample in Window,TRIGGER,top/rx[7:0]\n"
RADIX = "Radix - UNSIGNED,UNSIGNED,UNSIGNED,"
BUS = ", ".join(f"rx[{bit}]" for bit in range(7, -1, -1))
SIGNALTAP = f"Groups:\nrx[7..0] = {BUS}\n\nData:\ntime unit: ns, rx[7..0], "
COMPLEX = (VOLTS + 1j * NOISE).reshape(6, 31)

# fmt: off
READ = {
    "counted.csv": ";Version,abc1\n;Nr of samples,186\n;Note,\nSample,Time(S),CH1(V)\n" + each("{i},{t},{v}"),
    "scope.csv": "Model,X1\nRecord Length,186\nRange,-5,5\n\nTIME,CH1\n" + each("{t:e},{v}") + "Min,-2.1\n",
    "unused-channels.csv": "TIME,CH1,CH2,CH3,CH4\n" + each("{t:e},0,{v},3.3,0"),
    "beside.csv": beside(["Record Length,1.86e+02,", "Source,CH1,", "Scale,2,"], each(",{t:.7f}, {v},")),
    "increment.csv": "X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-5\n" + each("{i},{v:e},"),
    "numbered.csv": "x-axis,1\nsecond,Volt\n" + each("{t:+E},{v:+.6E}"),
    "units.csv": "Time;Channel A\n(us);(V)\n\n" + each("{t:.7f};{v}").replace(".", ","),
    "value.csv": "Source,CH1\nSecond,Value\n" + each("{t},{v}"),
    "sample-and-value.csv": "Sample,Value\n" + each("{i},{v}", CODES),
    "spice.txt": "time\tV(out)\n" + each("{t:e}\t{v:e}"),
    "no-names.dat": each("{t:e} {v}"),
    "index.csv": each("{i},{v}", CODES),
    "pandas.csv": ",0\n" + each("{i},{v}"),
    "clock.csv": "when,level\n" + each("2026-03-02 12:00:01.{i:03},{v}"),
    "commented.txt": "# time volts\n" + each("{t:e} {v}"),
    "analyser-hex.csv": ILA + RADIX + "HEX\n" + each("{i},{i},0,{v:02x}", CODES % 256),
    "analyser-bits.csv": ILA + RADIX + "BINARY\n" + each("{i},{i},0,{v:08b}", CODES % 256),
    "signaltap.csv": f"{SIGNALTAP}\n" + each("{i}, {v}, ", CODES),
    "signaltap-bits.csv": f"Signal Legend:\nKey, Name\n0, rx\n{SIGNALTAP}{BUS}, \n"
        + "".join(f"{i}, {v}, {', '.join(f'{v % 256:08b}')}, \n" for i, v in enumerate(CODES)),
    "constant-value.csv": "time,value,CH1\n" + each("{t},5,{v}"),
    "constant-adc.csv": "adc,sample\n" + each("0,{v}", CODES),
    "counted-rows.csv": rows("{i},{r}"),
    "iq.csv": "I,Q\n" + each("{v},{q}"),
    "timed-iq.csv": "time,real,imag\n" + each("{t},{v},{q}"),
    "numpy.txt": written(np.savetxt, COMPLEX),
    "numpy-column.csv": written(np.savetxt, COMPLEX.ravel(), delimiter=","),
    "matlab.csv": rows(samples=COMPLEX, cell=lambda z: f"{z.real}{z.imag:+}i"),
    "matlab-shown.txt": each("   {v} + {q}i").replace("+ -", "- "),
    "c++.txt": each("({v},{q})"),
    "complex.npy": written(np.save, np.asfortranarray(COMPLEX)),
    "pairs.npy": written(np.save, IQ),
    "radio.cfile": raw(IQ, "<f4"),
    "dongle.cu8": raw(IQ_CODES + 128, "u1"),
    "radio.cs8": raw(IQ_CODES, "i1"),
    "radio.sc16": raw(IQ_CODES * 256, "<i2"),
    "bytes.u8": raw(CODES + 128, "u1"),
    "full.s16": raw(CODES * 256 + 77, "<i2"),
    "full.u16": raw(CODES * 256 + 2**15, "<u2"),
    "full.csv": rows(samples=ROWS * 256 + 3),
    "full.hex": each("{v:04x}", (CODES * 256 + 9) % 2**16),
    "16.wav": wav(CODES * 256, "<i2"),
    "8.wav": wav(CODES + 128, "u1"),
    "24.wav": written(wav24),
    "32.wav": wav(CODES << 24, "<i4"),
    "float.wav": wav(VOLTS, "<f4"),
    "stereo.wav": wav(IQ_CODES * 256, "<i2"),
    "bits.mem": "// 0x00000000\n" + each("{v:08b}", CODES % 256),
    "bits.txt": each("{v:016b}", CODES % 2**16),
    "boot.log": BOOT + rows("I (30{i}) rx: {r}\nI (30{i}) battery: 87") + BOOT,
    "boot-spaces.log": BOOT + rows("I (30{i}) rx: {r}", " ") + BOOT,
    "boot-column.log": BOOT + each("I (3{i}) rx: {v}", CODES),
    "debug.log": "*** Booting OS build v3.5.0 ***\n" + rows("[00:00:0{i}.002,000] <dbg> rx: dump_frame: {r}"),
    "shell.log": "uart:~$ rx dump 6\nuart:~$ " + rows() + "uart:~$ ",
    "labels.log": "Ready, 31 samples a frame\n" + rows("frame {i}: {r}") + "frame 6: timed out\n",
    "source-line.log": rows("[INFO] radio.c:88: rssi=-70 soft[31] = {{{r}}} ok", ", "),
    "sentence.log": rows("$RX,{i},{r}"),
    "no-colon.log": rows("RX {i} {r}"),
    "lists.txt": rows("[{r}]", ", "),
    "array.c": "const int8_t rx[6][31] = {\n" + rows("  {{{r}}},", ", ") + "};\n",
    "plotter.log": "rate: 1000\n" + each("adc:{v}", CODES),
    "keys.log": each("t={i} adc={v}", CODES),
    "indexed.log": each("rx[{i}] = {v}", CODES),
    "with-unit.log": each("level: {v} V"),
    "known-word.log": rows("samples: {r}"),
    "known-word-counted.log": rows("sample {i}: {r},"),
    "cut-clock.log": rows("[00:00:0{i}.002,000] <dbg> rx: dump: {r}")[10:],
    "cut-label.log": rows("received: {r}")[4:],
    "hexadecimal-word.log": rows("ADC {r}"),
    "ticks.log": rows("{i}.000123 INFO  samples=[{r}]\n└─ app::main @ src/main.rs:42", ", "),
    "partitions.log": BOOT * 4 + rows("[  10{i}][I][main.cpp:42] loop(): {r}"),
    "transcript": "run 100\n# Loading work.tb\n" + rows("# {r}", " ") + "# ** Note: $finish\n",
    "bits.bin": each("{v:08b}", CODES % 256),
    "like-a-row.lvm": "X0\t0,0E+0\nDelta_X\t0,001\n***\nX_Value\tVoltage\tComment\n" + each("{t}\t{v}"),
    "no-times.csv": '"Model","X1"\n"BlockSize",186\n"Resolution",1E-06\n' + each(",{v},"),
    "old-numpy.txt": each(" ({v}+{q}j)"),
    "14-bits.u16": raw(CODES * 64 + 2**13, "<u2"),
    "midline.log": rows()[40:],
    "midline-labels.log": rows("rx: {r}")[44:],
}

HINTED = {
    "two.csv": ("TIME,CH1,CH2\n" + each("{t},{v},{q}"), '--column CH1 or CH2'),
    "spaced.csv": ("Time (s),Channel 1 (V),Channel 2 (V)\n" + each("{t},{v},{q}"), '"Channel 1 (V)"'),
    "two-keys.log": (each("ch1:{v},ch2:{q}"), "--column ch1 or ch2"),
    "two-labels.log": (rows("rx: {r}\ntx: " + ",".join("01" * 15 + "1")), "--column rx or tx"),
    "old-analyser.csv": (ILA + each("{i},{i},0,{v:02x}", CODES % 256), "--format readmemh"),
    "in-q.cfile": (raw(IQ[:, ::-1], "<f4"), "Most of the power is in Q"),
    "in-q.txt": (written(np.savetxt, COMPLEX.conj() * 1j), "Most of the power is in Q"),
    "right.wav": (wav(IQ_CODES[:, ::-1] * 256, "<i2"), "--column Q"),
    "quiet.wav": (wav(CODES * 10, "<i2"), "--gain-db"),
    "bytes.i8": (raw(CODES + 128, "u1"), "--units offset-binary"),
    "unsigned.csv": (rows(samples=ROWS + 128), "--units offset-binary"),
    "unsigned.hex": (each("{v:02x}", CODES + 128), "--units offset-binary"),
    "unsigned-12.csv": ("t,level\n" + each("{i},{v}", CODES * 16 + 2048), "--adc-bits 12"),
    "unsigned-12.u16": (raw(CODES * 16 + 2048, "<u2"), "--adc-bits 12"),
    "unsigned-16.csv": (each("{v}", CODES * 256 + 2**15), "--units offset-binary"),
    "unsigned-6.u8": (raw(CODES // 4 + 32, "u1"), "--adc-bits 6"),
    "signed-12.s16": (raw(CODES * 16 + 5, "<i2"), "--adc-bits 12"),
    "signed-12.hex": (each("{v:03x}", (CODES * 16 + 5) % 4096), "--adc-bits 12"),
    "one-supply.csv": ("t,v\n" + each("{t},{v}", VOLTS / 2 + 1.65), "--dc-offset"),
    "millivolts.csv": (each("{v}", VOLTS / 50), "--gain-db"),
    "stops.f32": (raw([*VOLTS, *VOLTS[:9]], "<f4"), "pass --drop-tail"),
    "stops-in-a-sample.f32": (raw([*VOLTS, 1], "<f4")[:-1], "pass --drop-tail"),
    "stops.wav": (wav(np.tile(CODES, 2) * 256, "<i2")[: 44 + 2 * 190], "pass --drop-tail"),
    "stops.log": (rows() + "12,-40,3", "pass --drop-tail"),
    "stops-in-a-row.csv": ("t,v\n" + each("{t},{v}") + "0.1", "pass --drop-tail"),
    "unwritten.mem": ("\n".join(HEX + ["xx"] * 70), "pass --drop-tail"),
    "unwritten-bits.mem": (each("{v:08b}", CODES % 256) + "xxxxxxxx\n" * 31, "pass --drop-tail"),
    "unwritten-first.mem": ("\n".join(["xx"] * 3 + HEX), "pass --skip 3"),
    "unit-symbols.csv": (rows(samples=np.sign(ROWS)), "pass --units values"),
    "huge.csv": (rows(samples=ROWS * 3000), "pass --units values"),
    "starts.i8": (raw([*CODES[-12:], *CODES], "i1"), "pass --skip 12"),
    "starts-and-stops.i8": (raw([*CODES[-12:], *CODES, *CODES[:5]], "i1"), "--skip 12 --drop-tail"),
    "whole-but-shifted.i8": (raw([*CODES[-12:], *CODES, *CODES[:19]], "i1"), "--skip 12 --drop-tail"),
}

# The message names the flag, and the user knows its value.
FLAGGED = {
    "second.csv": ("TIME,CH1,CH2\n" + each("{t},{q},{v}"), "--column CH2"),
    "bare-pairs.csv": (each("{v},{q}"), "--column 1"),
    "pairs-in-rows.csv": (rows(samples=IQ.reshape(6, 62)), "--column I"),
    "wrapped.log": (wrapped(list(map(str, CODES)), 16, ", "), "--column all"),
    "printed.txt": (str(ROWS), "--column all"),
    "rssi-last.csv": (rows("{r},-7{i}"), "--column 1-31"),
    "dump.log": (BOOT + wrapped(HEX, 16, " ", "I (300) rx: "), "--format readmemh"),
    "pairs.bin": (raw(IQ, "<f4"), "--format complex64"),
    "pairs.f32": (raw(IQ, "<f4"), "--format complex64"),
    "doubles.f32": (raw(VOLTS, "<f8"), "--format float64"),
    "floats.i16": (raw(VOLTS, "<f4"), "--format float32"),
    "shorts.i8": (raw(CODES, "<i2"), "--format int16"),
    "loud.pcm": (raw(CODES * 200, "<i2"), "--format int16"),
    "left-justified.bin": (raw(CODES * 256, "<i2"), "--format int16"),
    "swapped.s16": (raw(CODES * 200 + 3, ">i2"), "--format int16be"),
    "bytes.raw": (raw(CODES + 128, "u1"), "--format uint8"),
    "dongle.iq": (raw(IQ_CODES + 128, "u1"), "--format cu8"),
    "silence-first.f32": (raw([*NOISE[:100] / 9, *VOLTS], "<f4"), "--skip 100"),
}
# fmt: on


def saved(folder, name, content):
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def decoded(cli, path, *flags):
    finished = cli("decode", path, "--code", CODE.name, "--json", *flags)
    return finished, [] if finished.status else finished.json["frames"]


def hinted_flags(text):
    """The flags after the first `pass`, as someone would copy them."""
    flag = r'--(?:drop-tail|invert|[a-z-]+ (?:"[^"]+"|[\w.-]*\w))'
    found = re.search(rf"[Pp]ass (?:the ADC's width, such as )?({flag}(?: {flag})*)", text)
    return shlex.split(found[1]) if found else []


@pytest.mark.parametrize("name", READ)
def test_a_recording_gives_its_samples(tmp_path, cli, name):
    finished, frames = decoded(cli, saved(tmp_path, name, READ[name]))
    cut = name.startswith("midline")
    assert [frame["stages"]["direct.samples"] for frame in frames] == ROWS[cut:].tolist(), finished.err
    assert [frame["message"] for frame in frames] == MESSAGES[cut:]
    assert not hinted_flags(finished.err)
    assert ("line 1: the first row is cut short" in finished.err) == cut


@pytest.mark.parametrize("name", HINTED)
def test_a_hint_leads_to_the_messages(tmp_path, cli, name):
    content, hint = HINTED[name]
    first, _ = decoded(cli, path := saved(tmp_path, name, content))
    assert hint in first.err
    assert "--code" not in first.err
    assert ("--adc-bits" in first.err) == ("--adc-bits" in hint)
    finished, frames = decoded(cli, path, *hinted_flags(first.err))
    assert [frame["message"] for frame in frames] == MESSAGES, first.err + finished.err
    assert not hinted_flags(finished.err)


@pytest.mark.parametrize("name", FLAGGED)
def test_the_flag_that_a_file_needs_is_named(tmp_path, cli, name):
    content, (flag, value) = FLAGGED[name][0], FLAGGED[name][1].split()
    path = saved(tmp_path, name, content)
    assert flag in decoded(cli, path)[0].err
    finished, frames = decoded(cli, path, flag, value)
    assert [frame["message"] for frame in frames] == MESSAGES
    assert not hinted_flags(finished.err)


@pytest.mark.parametrize(
    ("name", "flag", "value"),
    [("16.wav", "--format", "int16"), ("16.wav", "--column", "Q"), ("bits.mem", "--units", "values"),
     ("full.csv", "--units", "offset-binary")],
)  # fmt: skip
def test_a_flag_that_does_not_fit_is_to_be_left_out(tmp_path, cli, name, flag, value):
    finished, _ = decoded(cli, saved(tmp_path, name, READ[name]), flag, value)
    assert (finished.status, f"leave out {flag}" in finished.err) == (2, True)


def test_floats_at_full_scale(tmp_path, cli):
    frames = decoded(cli, saved(tmp_path, "a.wav", wav(VOLTS / 4, "<f4")), "--units", "full-scale")[1]
    assert [frame["stages"]["direct.samples"] for frame in frames] == ROWS.tolist()


def test_what_is_assumed_is_noted(tmp_path, cli):
    for name, note in [("radio.cfile", "in-phase"), ("numpy.txt", "in-phase"), ("16.wav", "narrowed")]:
        assert note in decoded(cli, saved(tmp_path, name, READ[name]))[0].err


def test_signed_codes_printed_as_unsigned(tmp_path, cli):
    path = saved(tmp_path, "a.csv", rows(samples=ROWS % 256))
    assert "--units twos-complement" in decoded(cli, path)[0].err
    frames = decoded(cli, path, "--units", "twos-complement")[1]
    assert [frame["stages"]["direct.samples"] for frame in frames] == ROWS.tolist()


@pytest.mark.parametrize("column", ["CH2(V)", "ch2", 3])
def test_a_column_by_its_name_or_its_place(tmp_path, column):
    path = saved(tmp_path, "a.csv", "Time,CH1(V),CH2(V)\ns,V,V\n" + each("{t},{q},{v}"))
    assert [frame["message"] for frame in decode_capture(path, code=CODE.name, column=column)] == MESSAGES
    with pytest.raises(InputError, match=r"no column is named 'CH3'; pass --column \"CH1\(V\)\" or"):
        decode_capture(path, code=CODE.name, column="CH3")


def test_a_hex_dump_with_addresses_and_characters(tmp_path, cli):
    dump = wrapped(HEX, 16, " ", "I (300) rx: 0x3ffb4280   ").replace("\n", "  |.!.&%..2$|\n")
    frames = decoded(cli, saved(tmp_path, "a.log", BOOT + dump), "--format", "readmemh")[1]
    assert [frame["message"] for frame in frames] == MESSAGES


@pytest.mark.parametrize(
    ("datatype", "data"),
    [("cf32_le", raw(IQ, "<f4")), ("ci16_be", raw(IQ_CODES * 256, ">i2")), ("ru8", raw(CODES + 128, "u1"))],
    ids=["cf32", "ci16", "ru8"],
)
def test_sigmf_by_either_name_or_as_an_archive(tmp_path, cli, datatype, data):
    meta = saved(
        tmp_path, "a.sigmf-meta", json.dumps({"global": {"core:datatype": datatype}}).encode("utf-8-sig")
    )
    paths = [meta, saved(tmp_path, "a.sigmf-data", data)]
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        for path in paths:
            archive.add(path, f"a/{path.name}")
    for path in [*paths, tmp_path / "a.sigmf"]:
        assert [frame["stages"]["direct.samples"] for frame in decoded(cli, path)[1]] == ROWS.tolist()


@pytest.mark.parametrize(
    ("fields", "captures", "cause"),
    [
        ({}, [], "lacks 'core:datatype'"),
        ({"core:datatype": "cf16"}, [], "unknown core:datatype"),
        ({"core:datatype": "ri8", "core:num_channels": 0}, [], "core:num_channels must be"),
        ({"core:datatype": "ri8"}, [{}, {"core:header_bytes": -4}], "header_bytes is negative"),
    ],
)
def test_sigmf_metadata_that_cannot_be_used(tmp_path, cli, fields, captures, cause):
    data = saved(tmp_path, "a.sigmf-data", raw(CODES, "i1"))
    assert "has no a.sigmf-meta beside it" in decoded(cli, data)[0].err
    saved(tmp_path, "a.sigmf-meta", json.dumps({"global": fields, "captures": captures}))
    assert cause in decoded(cli, data)[0].err


@pytest.mark.parametrize("period", [2, 3, 4, 10, 40])
@pytest.mark.parametrize("name", ["a.f32", "a.wav", "column.csv"])
def test_several_samples_a_symbol_are_told(tmp_path, cli, name, period):
    repeated = CODES.repeat(period) + np.random.default_rng(period).integers(-9, 10, CODES.size * period)
    content = {"a.f32": raw(repeated / 32, "<f4"), "a.wav": wav(repeated * 256, "<i2")}.get(name)
    content = content or rows(samples=repeated.reshape(-1, 1))
    finished, _ = decoded(cli, saved(tmp_path, name, content))
    assert finished.status == 2
    assert f"about {period} samples a symbol" in finished.err
    assert "--code" not in finished.err


@pytest.mark.parametrize("period", [2, 4, 8])
def test_shaped_pulses_are_told_too(tmp_path, cli, period):
    shaped = resample_poly(VOLTS, period, 1) * (1 + 0.2j)
    finished, _ = decoded(cli, saved(tmp_path, "a.cfile", raw(shaped, "<c8")))
    assert (finished.status, f"about {period} samples a symbol" in finished.err) == (2, True)


def test_a_test_pattern_on_a_poor_link_is_not_taken_for_another_format(tmp_path):
    rng = np.random.default_rng(4)
    for word in CODE.encode(rng.integers(0, 2, (30, 21))):
        word[rng.choice(31, 3, replace=False)] ^= 1
        path = saved(tmp_path, "a.i8", raw(np.tile(40 - 80 * word.astype(int), 256), "i1"))
        assert len(decode_capture(path, code=CODE.name)) == 256


def test_row_numbers_are_never_offered_as_samples(tmp_path, cli):
    finished, _ = decoded(cli, saved(tmp_path, "a.csv", "Sample,Time,CH1\n" + each("{i},{t},0")))
    assert "no column holds plain numbers that rise and fall" in finished.err


def test_a_named_column_that_starts_with_a_long_silence_is_still_the_signal(tmp_path, cli):
    samples = np.concatenate([np.zeros(31 * 80, int), CODES])
    text = "value,rssi\n" + "".join(f"{v},{-70 - i % 3}\n" for i, v in enumerate(samples))
    frames = decoded(cli, saved(tmp_path, "a.csv", text))[1]
    assert [frame["message"] for frame in frames[80:]] == MESSAGES


@pytest.mark.parametrize(("written", "blank"), [(0, "00"), (2, "00"), (2, "ff")])
def test_memory_that_was_never_written_is_noted(tmp_path, cli, written, blank):
    path = saved(tmp_path, "a.mem", "\n".join(HEX[: 31 * written] + [blank] * 93))
    error = decoded(cli, path)[0].err
    assert f"line {31 * written + 1}: frame {written} has" in error
    assert "Such words: 3. Unwritten memory" in error
    assert not hinted_flags(error)


def test_a_short_end_may_be_a_sample_lost_on_the_way(tmp_path, cli):
    finished, _ = decoded(
        cli, saved(tmp_path, "a.i8", raw(np.delete(np.tile(CODES, 40), range(3000, 3007)), "i1"))
    )
    assert "look for a lost sample" in finished.err
    assert finished.status == 2


def test_noise_gets_no_hint_and_the_wrong_code_is_named(tmp_path, cli):
    noise = saved(tmp_path, "a.f32", raw(np.random.default_rng(1).normal(0, 0.7, 31 * 300), "<f4"))
    finished, frames = decoded(cli, noise)
    assert (len(frames), hinted_flags(finished.err)) == (300, [])
    for name, content in [("a.csv", rows()), ("a.i8", raw(np.tile(CODES, 5), "i1"))]:
        assert "check --code" in cli("decode", saved(tmp_path, name, content)).err.lower()
