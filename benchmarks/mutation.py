"""Plants bugs in the C core, one at a time, and sees whether the exported vectors catch each.

    python -m benchmarks.mutation                      the named bugs of mutation_*.py
    python -m benchmarks.mutation --systematic NAME    every operator, constant and statement in turn

Only outputs are compared, as for an implementation that shows no intermediate value. A systematic mutant
that the set passes is tried on far more inputs. If any tells it from the core, the set lacks a case.
"""

import argparse
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.core_equivalence import Exchanges, mismatches
from benchmarks.mutation_bugs import ARITHMETIC_BUGS, Bug
from benchmarks.mutation_erasures import ERASURE_BUGS
from benchmarks.mutation_packets import PACKET_BUGS
from benchmarks.mutation_promises import PROMISE_BUGS
from fixedpoint.profile import Profile
from fixedpoint.vectors.cases import VectorSet
from fixedpoint.vectors.generate import generate
from fixedpoint.vectors.stimuli import HYBRID
from hwlink.toolchain.core_export import core_files
from tests.support.core_build import DRIVER, SANITIZERS, SPREAD, profile_named, run_tool, write_files
from twrelay.vectors.formats.c_format import c_files

GROUPS = {
    "arithmetic": ARITHMETIC_BUGS,
    "promises": PROMISE_BUGS,
    "packets": PACKET_BUGS,
    "erasures": ERASURE_BUGS,
}

_FILES = ("twr_soft.c", "twr_bch.c", "twr_crc.c", "twr_node.c", "twr_chase.c")
_FILES += ("twr_erasures.c", "twr_bits.c", "twr_relays.c")
_MORE_RANDOM_CASES = 400
_MORE_EXCHANGES = 4000

# fmt: off
_REPLACEMENTS = {
    "<": ("<=", ">"), "<=": ("<",), ">": (">=", "<"), ">=": (">",), "==": ("!=", ">=", "<="), "!=": ("==",),
    "+": ("-",), "-": ("+",), "*": ("+",), "<<": (">>",), ">>": ("<<",), "&": ("|",), "|": ("&",),
    "^": ("|", "&"), "&&": ("||",), "||": ("&&",), "^=": ("|=", "="), "|=": ("=",), "&=": ("|=",),
    "+=": ("-=", "="), "!": ("",), "true": ("false",), "false": ("true",), "int32_t": ("int16_t", "int8_t"),
    "int16_t": ("int8_t", "uint16_t"), "uint32_t": ("uint16_t",), "int": ("int8_t",),
}
# fmt: on
_TOKEN = re.compile(r"/\*.*?\*/|\w+|->|\+\+|--|<<=|>>=|<<|>>|&&|\|\||[-+*^|&<>=!]=?", re.DOTALL)
_STATEMENT = re.compile(r"^ +(?!return|const|static|for)[\w*(][^;{}\n]*;$", re.MULTILINE)
# Headings and array declarations, whose sizes change no result, and the trace, which is compiled out.
_BESIDE_THE_POINT = re.compile(r"\S|.*TWR_REPORT|.*\b(int|\w+_t) \w+\[")


@cache
def set_for(profile: Profile) -> VectorSet:
    """What `vectors export` gives with no other flag."""
    return generate(profile)


class Rig:
    """One profile's set, built once, to link with one mutant after another."""

    def __init__(self, settings: str, folder: Path) -> None:
        """`settings` is a name in SPREAD, or "hybrid" for the default core and a set with that protocol."""
        self.profile, self.folder = profile_named("default" if settings == "hybrid" else settings), folder
        self.files = core_files(self.profile)
        write_files(folder, self.files)
        self.vector_set = (
            generate(self.profile, protocols=[HYBRID]) if settings == "hybrid" else set_for(self.profile)
        )
        self.runner = self.build_runner("runner", self.vector_set)
        self._objects: dict[tuple[str, tuple[str, ...]], str] = {}

    def build_runner(self, name: str, vector_set: VectorSet, *options: str) -> list[Path]:
        files = {Path(path).name: text for path, text in c_files(vector_set).items()}
        sources = write_files(self.folder / name, files)
        run_tool(["gcc", "-I..", *options, "-c", *sources], self.folder / name)
        return [source.with_suffix(".o") for source in sources]

    def compiled(self, bug: Bug) -> list[str] | None:
        """The objects of the core with this bug in it, or None if it does not compile."""
        if bug.old not in self.files[bug.file]:
            raise ValueError(f"{bug.name}: {bug.old!r} is not in {bug.file}")
        (self.folder / "mutant.c").write_text(self.files[bug.file].replace(bug.old, bug.new))
        try:
            run_tool(["gcc", "-w", *bug.options, "-c", "mutant.c"], self.folder)
        except RuntimeError:
            return None
        others = [name for name in self.files if name.endswith(".c") and name != bug.file]
        return ["mutant.o", *(self._object(name, bug.options) for name in others)]

    def first_failure(self, objects: list[str], runner: list[Path], options: tuple[str, ...] = ()) -> str:
        """What the runner says of the first case that fails; nothing if all pass."""
        run_tool(["gcc", *options, *objects, *runner, "-o", "run"], self.folder)
        with subprocess.Popen(
            [self.folder / "run"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as run:
            failure = next((line for line in run.stdout if line.startswith(b"FAIL")), b"").decode().strip()
            if failure:
                run.kill()
        return failure or (f"exit status {run.returncode}" if run.returncode else "")

    def passes(self, objects: list[str], runner: list[Path]) -> bool:
        return not self.first_failure(objects, runner)

    def verdict_on(self, bug: Bug) -> str:
        objects = self.compiled(bug)
        if objects is None:
            raise ValueError(f"{bug.name}: the mutant does not compile")
        return self.first_failure(objects, self.runner, bug.options)

    def _object(self, name: str, options: tuple[str, ...]) -> str:
        if (name, options) not in self._objects:
            self._objects[name, options] = f"core{len(self._objects)}.o"
            run_tool(["gcc", *options, "-c", name, "-o", self._objects[name, options]], self.folder)
        return self._objects[name, options]


def surviving_bugs(folder: Path, bugs: Sequence[Bug]) -> list[Bug]:
    """A bug that is caught under the name of another fault counts as one."""
    rigs = {name: Rig(name, folder / name) for name in dict.fromkeys(bug.settings for bug in bugs)}
    for name, options in {(bug.settings, bug.options) for bug in bugs}:
        if failure := rigs[name].verdict_on(Bug("no bug", "twr_crc.c", "#include", "#include", options)):
            raise AssertionError(f"the core fails the {name} set with no bug in it: {failure}")
    verdicts = [(bug, rigs[bug.settings].verdict_on(bug)) for bug in bugs]
    return [bug for bug, verdict in verdicts if not verdict or bug.fault not in verdict]


def _compiled_lines(rig: Rig, file: str, options: tuple[str, ...]) -> set[int]:
    """The lines that #if leaves in."""
    lines, number, inside = set(), 0, False
    for line in run_tool(["gcc", "-E", *options, file], rig.folder).splitlines():
        if marker := re.match(r'# (\d+) "(.*)"', line):
            number, inside = int(marker[1]), marker[2] == file
            continue
        if inside and line.strip():
            lines.add(number)
        number += 1
    return lines


def _edits(text: str) -> Iterator[tuple[int, int, str]]:
    for token in _TOKEN.finditer(text):
        replacements = _REPLACEMENTS.get(token[0], ())
        if re.fullmatch(r"[0-9]\w*|TWR_(N|K|T|\w+_(MAX|BYTES|ORDER|ENTRIES|SHIFT))|MAX_ERRORS", token[0]):
            replacements = (f"({token[0]} + 1)", f"({token[0]} - 1)")
        yield from ((*token.span(), new) for new in replacements)
    yield from ((*statement.span(), "") for statement in _STATEMENT.finditer(text))


def systematic_mutants(rig: Rig, files: list[str], options: tuple[str, ...]) -> Iterator[Bug]:
    for file in files:
        text, compiled = rig.files[file], _compiled_lines(rig, file, options)
        for start, end, new in _edits(text):
            number, line_start = text.count("\n", 0, start) + 1, text.rfind("\n", 0, start) + 1
            if number in compiled and not _BESIDE_THE_POINT.match(text[line_start:].partition("\n")[0]):
                line = (
                    text[line_start:start] + f"«{text[start:end]} => {new}»" + text[end:].partition("\n")[0]
                )
                yield Bug(
                    f"{file}:{number}: {line.strip()}", file, text, text[:start] + new + text[end:], options
                )


def _differs_on_more_inputs(rig: Rig, objects: list[str], larger_set: list[Path]) -> bool:
    if not rig.passes(objects, larger_set):
        return True
    run_tool(
        ["gcc", "-I.", DRIVER, *objects, "-o", "driver"],
        rig.folder,
    )
    try:
        return (
            mismatches(
                rig.folder / "driver", Exchanges(rig.profile, np.random.default_rng(0)), _MORE_EXCHANGES
            )
            > 0
        )
    except subprocess.CalledProcessError:
        return True


def run_systematic(rig: Rig, files: list[str], options: tuple[str, ...]) -> int:
    larger = generate(rig.profile, 1, _MORE_RANDOM_CASES, protocols=rig.vector_set.protocols())
    larger_set = rig.build_runner("larger", larger, "-DTWR_SKIP_TRIALS")
    counts = Counter[str]()
    for bug in systematic_mutants(rig, files, options):
        if (objects := rig.compiled(bug)) is None:
            continue
        if not rig.passes(objects, rig.runner):
            verdict = "caught"
        elif not _differs_on_more_inputs(rig, objects, larger_set):
            verdict = "no difference found"
        else:  # a step outside an array does harm or none, as the stack happens to lie
            verdict = (
                "caught with sanitizers"
                if rig.verdict_on(bug._replace(options=options + SANITIZERS))
                else "MISSED"
            )
        if verdict != "caught":
            print(f"{verdict}: {bug.name}", flush=True)
        counts[verdict] += 1
    print(
        f"{counts.total()} mutants; " + "; ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    )
    return counts["MISSED"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--systematic", choices=[*SPREAD, "hybrid"], help="the settings to build and export with"
    )
    parser.add_argument("--files", nargs="+", default=_FILES)
    parser.add_argument("--chien-only", action="store_true", help="build with -DTWR_CHIEN_ONLY")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.systematic:
            options = ("-DTWR_CHIEN_ONLY",) * arguments.chien_only
            return int(run_systematic(Rig(arguments.systematic, Path(folder)), arguments.files, options) > 0)
        survivors = surviving_bugs(Path(folder), [bug for bugs in GROUPS.values() for bug in bugs])
    for bug in survivors:
        print(f"survived: {bug.name}")
    for group, bugs in GROUPS.items():
        sets = ", ".join(f"{name} {count}" for name, count in Counter(bug.settings for bug in bugs).items())
        print(f"{group}: {len(set(bugs) - set(survivors))} of {len(bugs)} caught ({sets})")
    return int(bool(survivors))


if __name__ == "__main__":
    raise SystemExit(main())
