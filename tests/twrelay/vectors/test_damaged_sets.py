"""A damaged, cut-off or newer set is refused with its cause."""

import json
import shutil

import pytest

from fixedpoint import stage_model as model
from twrelay.vectors.formats import json_format


def edit(folder, change):
    document = json.loads((folder / "vectors.json").read_text())
    change(document)
    (folder / "vectors.json").write_text(json.dumps(document))


def refusal(cli, *words):
    done = cli("vectors", "check", *words)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    return done.err


def test_a_file_cut_off_anywhere_is_called_so(cli, small_set):
    content = (small_set / "vectors.json").read_bytes()
    for length in range(0, len(content) - 2, 397):
        (small_set / "vectors.json").write_bytes(content[:length])
        assert "is cut off" in refusal(cli, small_set)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=4, cases=None), "format version 4, newer"),
        (lambda d: d.update(version="1"), "at 'version'"),
        (lambda d: d.pop("format"), "not a twrelay vector set"),
        (lambda d: d.pop("tables"), "'tables' is a required"),
        (lambda d: d["cases"].pop(), "holds 38 cases, but its case_count is 39"),
        (lambda d: d["cases"].__setitem__(1, d["cases"][0]), "same id"),
        (lambda d: d["cases"].__setitem__(1, [1]), "lacks its id"),
        (lambda d: d["cases"][0].update(stage="fft"), "unknown stage"),
        (lambda d: d["cases"][0]["outputs"].clear(), "adc-0001 lacks the value 'sample'"),
        (lambda d: d["cases"][0]["outputs"].update(sample=True), "not a whole number"),
        (
            lambda d: d["cases"][-1]["inputs"].update(retries=256),
            "holds 256, not a whole number from 0 to 255",
        ),
        (lambda d: d["cases"][-1]["inputs"]["direct"].pop(), "does not have 31 elements"),
        (lambda d: d["cases"][-1]["outputs"].update(message="0x1"), "6 hex digits"),
        (lambda d: d["cases"][-1]["steps"].update(other=1), "unknown value 'other'"),
        (lambda d: d["settings"].update(llr_bits=9), "its settings give"),
        (lambda d: d["settings"].update(adc_bits=99), "--adc-bits"),
        (lambda d: d["files"].update({"../x.c": "0" * 64}), "at 'files'"),
        (lambda d: d["tables"]["gain"].reverse(), "checksum"),
        (lambda d: d.update(note="changed"), "checksum"),
    ],
)
def test_each_kind_of_damage_is_named(cli, small_set, change, cause):
    edit(small_set, change)
    assert cause in refusal(cli, small_set)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"[" * 100_000, "nests deeper than the limit of 16"),
        (b'{"format": \xff\xfe}', "byte 11 is not text"),
        (b'{"a": 1, "a": 2}', "one key twice"),
        (b'{"a": ' + b"9" * 5000 + b"}", "is damaged"),
        (b'{"a": 1\n"b": 2\n}', "at line 2"),
        (b"[]", "not a twrelay vector set"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_set(cli, tmp_path, content, cause):
    (tmp_path / "vectors.json").write_bytes(content)
    assert cause in refusal(cli, tmp_path)


def test_a_missing_or_oversized_set(cli, small_set, monkeypatch):
    assert "no such file" in refusal(cli, small_set.parent)
    monkeypatch.setattr(json_format, "MAX_BYTES", 1000)
    assert "the limit for a vector set" in refusal(cli, small_set)


def test_a_changed_expected_value_is_named_by_a_replay_and_never_blamed_on_firmware(cli, small_set):
    edit(small_set, lambda d: d["cases"][0]["outputs"].update(sample=5))
    done = cli("vectors", "check", small_set)
    assert done.status == 1
    assert all(part in done.out for part in ("adc-0001", "expected 5, got -128", "damaged or edited"))
    assert "checksum" in refusal(cli, small_set, "--results", small_set / "vectors.json")


def test_a_model_that_has_changed_fails_an_intact_set(cli, small_set, monkeypatch):
    monkeypatch.setattr(model, "quantise", lambda samples: model.pack(samples <= 0))
    done = cli("vectors", "check", small_set, "--json")
    assert (done.status, {failure["stage"] for failure in done.json["failures"]}) == (1, {"quantise"})


def test_another_indentation_encoding_or_line_ending_is_no_damage(cli, golden, tmp_path):
    folder = shutil.copytree(golden / "bch-15-11", tmp_path / "set")
    main, memory = folder / "vectors.json", folder / "mem" / "llr.mem"
    main.write_text(json.dumps(json.loads(main.read_text()), indent=1), encoding="utf-16")
    memory.write_bytes(memory.read_bytes().replace(b"\n", b"\r\n"))
    assert cli("vectors", "check", folder, "--stages", "llr").status == 0
    memory.write_bytes(memory.read_bytes()[:-40])
    assert f"{memory} is damaged, cut off or edited" in refusal(cli, folder)
