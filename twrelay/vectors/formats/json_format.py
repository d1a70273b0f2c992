"""vectors.json: the form of a set that twrelay reads back. schema.json, beside this file, describes it."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from fixedpoint.formats import ADC_FINE_BITS, Field
from fixedpoint.profile import Profile
from fixedpoint.stage_model import Values
from fixedpoint.stage_table import Stage, stages_of
from fixedpoint.tables import named_tables, tables_of
from fixedpoint.vectors.cases import VectorCase, VectorSet
from reference.channel.links import Link
from reference.codes.crc import CRCS
from reference.errors import InputError
from reference.node.interface import Case, Status
from reference.node.protocols import FIRMWARE_PROTOCOLS, RETRY_QUARTERS
from twrelay.settings.scenario import Scenario, profile_of
from twrelay.settings.values import shown

FORMAT = "twrelay-vectors"
VERSION = 3  # the earlier versions are subsets, and are read as they are
MAX_BYTES = 64 * 2**20
MAX_DEPTH = 16

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)


@dataclass(frozen=True)
class StoredSet:
    path: Path
    vector_set: VectorSet
    tables: Mapping[str, list[int]]
    file_digests: Mapping[str, str]
    intact: bool  # whether the content still has the checksum that it was exported with


def schema_text() -> str:
    return (files("twrelay.vectors") / "schema.json").read_text(encoding="utf-8")


def digest_of(content: bytes) -> str:
    """Blind to the line endings that a checkout on Windows may bring."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def document_text(vector_set: VectorSet, file_digests: Mapping[str, str]) -> str:
    """One key a line and one case a line, so that a diff shows which case changed."""
    profile = vector_set.profile
    head = {
        "format": FORMAT,
        "version": VERSION if profile.bits_only or profile.erasures or profile.relays > 1 else 2,
        "name": vector_set.name,
        "note": vector_set.note,
        "seed": vector_set.seed,
        "hash": f"0x{profile.hash:08x}",
        "settings": profile.settings(),
        **_conventions(profile),
        "tables": named_tables(profile),
        "files": file_digests,
        "coverage": vector_set.coverage(),
        "case_count": len(vector_set.cases),
    }
    stages = stages_of(profile)
    cases = [_case_entry(stages[case.stage], case) for case in vector_set.cases]
    head["checksum"] = _checksum(head | {"cases": cases})
    lines = [f"{json.dumps(key)}: {json.dumps(value)}," for key, value in head.items()]
    rows = ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases)
    return "\n".join(["{", *lines, '"cases": [', rows, "]", "}", ""])


def read_document(path: Path) -> StoredSet:
    document = _parse(path)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a twrelay vector set; make one with `twrelay vectors export`")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {VERSION} that this twrelay reads; "
            "upgrade twrelay"
        )
    try:
        vector_set = _vector_set(document)
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}; restore it or export the set again") from None
    intact = document["checksum"] == _checksum(document)
    return StoredSet(path, vector_set, document["tables"], document["files"], intact)


def _conventions(profile: Profile) -> dict[str, Any]:
    """What a reader with no twrelay at hand needs to know."""
    code, fraction = profile.code, profile.llr_fraction_bits
    return {
        "code": {key: getattr(code, key) for key in ("n", "k", "t", "m", "generator", "field_polynomial")}
        | {"generator": hex(code.generator), "field_polynomial": hex(code.field_polynomial)},
        "payload_bits": profile.payload_bits,
        "bit_order": "message first, highest degree first; packed MSB first, last byte zero-padded",
        "crc": asdict(CRCS[profile.check]),
        "formats": {
            "fine": _q_format(32, ADC_FINE_BITS),
            "sample": _q_format(profile.adc_bits, 0),
            "gain": _q_format(16, tables_of(profile).gain_shift),
            "llr": _q_format(profile.llr_bits, fraction),
        },
        "legend": {
            "protocol": FIRMWARE_PROTOCOLS,
            "links": [link.name.lower() for link in Link],
            "status": [status.name.lower() for status in Status],
            "case": [case.name.lower() for case in Case],
            "retry_quarters": RETRY_QUARTERS,
        },
    }


def _q_format(bits: int, fraction_bits: int) -> dict[str, Any]:
    return {"q": f"Q{bits - fraction_bits}.{fraction_bits}", "bits": bits, "fraction_bits": fraction_bits}


def _checksum(document: Mapping[str, Any]) -> str:
    """Of the content, not of the bytes: another tool may indent the file as it likes."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    return digest_of(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def _case_entry(stage: Stage, case: VectorCase) -> dict[str, Any]:
    entry = {
        "id": case.id,
        "stage": case.stage,
        "flags": case.flags,
        "inputs": _entries(stage.inputs, case.inputs),
        "outputs": _entries(stage.outputs, case.expected),
    }
    return entry | ({"steps": _entries(stage.steps, case.expected)} if stage.steps else {})


def _entries(fields: tuple[Field, ...], values: Values) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for field in fields:
        if value := values.get(field.name):
            if field.kind == "word":
                entries[field.name] = f"0x{bytes(value).hex()}"
            else:
                entries[field.name] = value if field.kind == "array" else value[0]
    return entries


def _parse(path: Path) -> Any:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES >> 20} MB, the limit for a vector set")
        content = path.read_bytes()
        text = content.decode(json.detect_encoding(content))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is damaged: byte {error.start} is not text; export the set again") from None
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_DEPTH:
            raise InputError(f"{path} is not a vector set: it nests deeper than the limit of {MAX_DEPTH}")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        ends_early = not text.strip() or (depth > 0 and "\n" not in text[error.pos :].strip())
        cause = "is cut off" if ends_early else f"is damaged: {error.msg.removesuffix(' at')}"
        raise InputError(
            f"{path} {cause} at line {error.lineno}; restore it or export the set again"
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is damaged: {str(error).partition(';')[0]}; export the set again") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError("an object has one key twice")
    return table


@cache
def _head_validator() -> Any:
    from jsonschema import Draft202012Validator

    # The cases are checked against the stage table instead, which is stricter and far quicker.
    schema = json.loads(schema_text())
    schema["properties"]["cases"] = {"type": "array", "minItems": 1}
    return Draft202012Validator(schema)


def _vector_set(document: dict[str, Any]) -> VectorSet:
    for error in _head_validator().iter_errors(document):
        cause = (
            error.message if len(error.message) < 100 else f"it breaks the schema's {error.validator} rule"
        )
        raise ValueError(f"at {shown('/'.join(map(str, error.absolute_path)) or 'the top')}, {cause}")
    profile = profile_of(Scenario(**document["settings"]))
    if int(document["hash"], 16) != profile.hash:
        raise ValueError(f"its hash is {document['hash']}, but its settings give 0x{profile.hash:08x}")
    cases = tuple(_case(entry, profile) for entry in document["cases"])
    if len(cases) != document["case_count"]:
        raise ValueError(f"it holds {len(cases)} cases, but its case_count is {document['case_count']}")
    if len({case.id for case in cases}) < len(cases):
        raise ValueError("two cases have the same id")
    return VectorSet(profile, cases, document["seed"], document["name"], document["note"])


def _case(entry: Any, profile: Profile) -> VectorCase:
    match entry:
        case {"id": str(id), "stage": str(name), "flags": list(flags), "inputs": dict(), "outputs": dict()}:
            stage = stages_of(profile).get(name)
        case _:
            raise ValueError(f"the case {shown(entry)} lacks its id, stage, flags, inputs or outputs")
    if stage is None or not re.fullmatch(f"{name}-[0-9]{{4,9}}", id):
        raise ValueError(f"the case {shown(id)} of stage {shown(name)} has an unknown stage or a bad id")
    steps = entry.get("steps", {})
    if not isinstance(steps, dict) or not all(isinstance(flag, str) for flag in flags):
        raise ValueError(f"case {id} has malformed steps or flags")
    reached = tuple(field for field in stage.steps if field.name in steps)
    expected = {**_values(id, reached, steps), **_values(id, stage.outputs, entry["outputs"])}
    return VectorCase(id, name, tuple(flags), _values(id, stage.inputs, entry["inputs"]), expected)


def _values(id: str, fields: tuple[Field, ...], entries: dict[str, Any]) -> Values:
    for name in sorted(entries.keys() ^ {field.name for field in fields}):
        raise ValueError(
            f"case {id} {'has an unknown' if name in entries else 'lacks the'} value {shown(name)}"
        )
    return {field.name: _value(id, field, entries[field.name]) for field in fields}


def _value(id: str, field: Field, entry: Any) -> tuple[int, ...]:
    if field.kind == "word":
        if isinstance(entry, str) and re.fullmatch(f"0x[0-9a-fA-F]{{{2 * field.count}}}", entry):
            return tuple(bytes.fromhex(entry[2:]))
        raise ValueError(f"{field.name} of case {id} is not 0x and {2 * field.count} hex digits")
    numbers = entry if field.kind == "array" else [entry]
    if not isinstance(numbers, list) or len(numbers) != field.count:
        raise ValueError(f"{field.name} of case {id} does not have {field.count} elements")
    for number in numbers:
        if type(number) is not int or not field.low <= number <= field.high:
            raise ValueError(
                f"{field.name} of case {id} holds {shown(number)}, "
                f"not a whole number from {field.low} to {field.high}"
            )
    return tuple(numbers)
