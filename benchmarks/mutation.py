"""Changes one operator, constant, type or statement of the C at a time, and runs the exported vectors on it.

    python -m benchmarks.mutation bits packet --relays 1 3

Only outputs are compared at first, as for an implementation that shows no intermediate value. A mutant that
passes is compiled again with -O2: the same object code shows that it is equivalent. The rest meet the
runner's trials, the sanitizers and the intermediate values in turn, and are printed with the verdict.
"""

import argparse
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from fixedpoint.vectors.cases import VectorSet
from tests.support.core_build import SANITIZERS, SPREAD, profile_named, run_tool, write_core
from tests.support.vector_sets import build_runner, first_failure, set_for

_FILES = ("twr_node.c", "twr_bits.c", "twr_erasures.c", "twr_relays.c", "twr_chase.c", "twr_sync.c")
_ONE_CALL_A_CASE = ("-DTWR_SKIP_TRIALS", "-DTWR_HANG_MILLISECONDS=50")

# fmt: off
_REPLACEMENTS = {
    "<": ("<=", ">"), "<=": ("<",), ">": (">=", "<"), ">=": (">",), "==": ("!=", ">=", "<="), "!=": ("==",),
    "+": ("-",), "-": ("+",), "*": ("+",), "<<": (">>",), ">>": ("<<",), "&": ("|",), "|": ("&",),
    "^": ("|", "&"), "&&": ("||",), "||": ("&&",), "^=": ("|=", "="), "|=": ("=",), "&=": ("|=",),
    "+=": ("-=", "="), "!": ("",), "true": ("false",), "false": ("true",), "int32_t": ("int16_t", "int8_t"),
    "int16_t": ("int8_t", "uint16_t"), "uint32_t": ("uint16_t",), "int": ("int8_t",),
    "-=": ("+=", "="), "~": ("",), "/": ("*",), ">>=": ("<<=",),
    "continue": ("break",), "break": ("continue",),
}
# fmt: on
_TOKEN = re.compile(r"/\*.*?\*/|\w+|->|\+\+|--|<<=|>>=|<<|>>|&&|\|\||[-+*/~^|&<>=!]=?", re.DOTALL)
_CONSTANT = re.compile(
    r"[0-9]\w*|(TWR_)?(\w+_(MAX|BYTES|BITS|ORDER|ENTRIES|SHIFT|ERRORS|REPEATS|RETRIES)|\w*LIMBS|BUCKETS)"
    r"|TWR_(N|K|T|RELAYS|WEAKEST)"
)
_STATEMENT = re.compile(r"^ +(?!return|const|static|for)[\w*(][^;{}\n]*;$", re.MULTILINE)
# Headings and array declarations, whose sizes change no result, and the trace, which is compiled out.
_BESIDE_THE_POINT = re.compile(r"\S|.*TWR_REPORT|.*\b(int|\w+_t) \w+\[")


class Mutant(NamedTuple):
    name: str
    text: str


def _edits(text: str) -> Iterator[tuple[int, int, str]]:
    """Each edit is a span of the text, and what replaces it."""
    for token in _TOKEN.finditer(text):
        replacements = _REPLACEMENTS.get(token[0], ())
        if _CONSTANT.fullmatch(token[0]):
            replacements = (f"({token[0]} + 1)", f"({token[0]} - 1)")
        yield from ((*token.span(), new) for new in replacements)
    yield from ((*statement.span(), "") for statement in _STATEMENT.finditer(text))


def _compiled_lines(source: Path) -> set[int]:
    """The numbers of the lines that #if leaves in."""
    lines, number, inside = set(), 0, False
    for line in run_tool(["gcc", "-E", source.name], source.parent).splitlines():
        if marker := re.match(r'# (\d+) "(.*)"', line):
            number, inside = int(marker[1]), marker[2] == source.name
            continue
        if inside and line.strip():
            lines.add(number)
        number += 1
    return lines


def mutants_of(source: Path) -> Iterator[Mutant]:
    text, compiled = source.read_text(), _compiled_lines(source)
    lines = text.splitlines()
    for start, end, new in _edits(text):
        number = text.count("\n", 0, start) + 1
        if number in compiled and not _BESIDE_THE_POINT.match(lines[number - 1]):
            before = text[:start].rpartition("\n")[2].lstrip()
            after = text[end:].partition("\n")[0]
            name = f"{source.name}:{number}: {before}«{text[start:end].strip()} => {new}»{after}"
            yield Mutant(name, text[:start] + new + text[end:])


class Build:
    """The core and the runner, compiled once, so that a mutant costs one small file and a link."""

    def __init__(self, folder: Path, vector_set: VectorSet, options: tuple[str, ...]) -> None:
        self.folder, self._options = folder, options
        self._sources = write_core(folder, vector_set.profile)
        run_tool(["gcc", *options, "-c", *self._sources], folder)
        self._runner = build_runner(folder / "runner", folder, vector_set, *options)

    def compile(self, text: str, *options: str) -> bytes | None:
        """The object code of this text, which `fails` then runs. None if it does not compile."""
        (self.folder / "mutant.c").write_text(text)
        try:
            run_tool(["gcc", "-w", "-pipe", *self._options, *options, "-c", "mutant.c"], self.folder)
        except RuntimeError:
            return None
        return (self.folder / "mutant.o").read_bytes()

    def fails(self, replaced: str) -> bool:
        """Whether a case fails, with the last compiled text in place of the file of this name."""
        others = [source.with_suffix(".o") for source in self._sources if source.name != replaced]
        run_tool(["gcc", *self._options, "mutant.o", *others, *self._runner, "-o", "run"], self.folder)
        return bool(first_failure([self.folder / "run"]))


def verdicts(quick: Build, closer_looks: Mapping[str, Build], file: str) -> Iterator[tuple[Mutant, str]]:
    source = quick.folder / file
    optimised = quick.compile(source.read_text(), "-O2")
    for build in (quick, *closer_looks.values()):
        if build.compile(source.read_text()) is None or build.fails(file):
            raise AssertionError(f"{file} fails with no change in it")

    def judged(mutant: Mutant) -> str:
        if quick.fails(file):
            return "caught by outputs"
        if quick.compile(mutant.text, "-O2") == optimised:
            return "same object code"
        for verdict, build in closer_looks.items():
            if build.compile(mutant.text) is not None and build.fails(file):
                return verdict
        return "survived"

    known: dict[bytes, str] = {}
    for mutant in mutants_of(source):
        if (code := quick.compile(mutant.text)) is not None:
            if code not in known:
                known[code] = judged(mutant)
            yield mutant, known[code]


def thinned_out(whole: VectorSet) -> VectorSet:
    """Every eighth case, and the first with each flag. The trials and the steps are too slow for all."""
    first = {(case.stage, flag): case.id for case in reversed(whole.cases) for flag in case.flags}
    kept = {*first.values(), *(case.id for case in whole.cases[::8])}
    return replace(whole, cases=tuple(case for case in whole.cases if case.id in kept))


def report(folder: Path, node: str, relays: int, files: list[str]) -> None:
    whole = set_for(replace(profile_named(node), relays=relays))
    if "sync_find" not in whole.coverage():  # only a bits-only node has use for those functions
        files = [file for file in files if file != "twr_sync.c"]
    thinned = thinned_out(whole)
    quick = Build(folder / "quick", whole, _ONE_CALL_A_CASE)
    closer_looks = {
        "caught by trials": Build(folder / "trials", thinned, ("-DTWR_SKIP_INTERRUPTS",)),
        "caught by sanitizers": Build(folder / "sanitized", whole, (*_ONE_CALL_A_CASE, *SANITIZERS)),
        "caught by steps": Build(folder / "steps", thinned, (*_ONE_CALL_A_CASE, "-DTWR_TRACE")),
    }
    for file in files:
        counts = Counter[str]()
        for mutant, verdict in verdicts(quick, closer_looks, file):
            counts[verdict] += 1
            if verdict not in ("caught by outputs", "same object code"):
                print(f"{verdict}: {mutant.name}", flush=True)
        print(f"{node}, relays {relays}, {file}: {counts.total()} mutants; {dict(counts)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("nodes", nargs="+", choices=SPREAD, help="the settings to build and export with")
    parser.add_argument("--relays", nargs="+", type=int, default=[1])
    parser.add_argument("--files", nargs="+", default=_FILES)
    arguments = parser.parse_args()
    for node, relays in product(arguments.nodes, arguments.relays):
        with tempfile.TemporaryDirectory() as folder:
            report(Path(folder), node, relays, arguments.files)


if __name__ == "__main__":
    main()
