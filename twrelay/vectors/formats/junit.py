"""A check's outcome as JUnit XML: one suite a stage, one test a case."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from fixedpoint.vectors.verdict import CheckedVectors


class JunitCase(NamedTuple):
    name: str
    outcome: Literal["passed", "failure", "error", "skipped"] = "passed"  # the last three are JUnit's tags
    message: str = ""


def junit_text(checked: CheckedVectors) -> str:
    return report_text(_printable(checked.vector_set.name) or "twrelay vectors", suites_of(checked))


def suites_of(checked: CheckedVectors) -> dict[str, list[JunitCase]]:
    failed = {one.case: JunitCase(one.case, "failure", one.message) for one in checked.failures}
    suites = {}
    for stage, cases in checked.vector_set.by_stage():
        if stage.name in checked.stages_not_run:
            suites[stage.name] = [JunitCase(case.id, "skipped", "the stage was not run") for case in cases]
        else:
            suites[stage.name] = [failed.pop(case.id, JunitCase(case.id)) for case in cases]
    return suites | ({"extra": list(failed.values())} if failed else {})


def report_text(name: str, suites: Mapping[str, Sequence[JunitCase]]) -> str:
    root = ElementTree.Element("testsuites", name=name)
    for suite_name, cases in suites.items():
        suite = SubElement(root, "testsuite", {"name": suite_name, **_counts(cases)})
        for case in cases:
            test = SubElement(
                suite, "testcase", classname=f"twrelay.{suite_name}", name=_printable(case.name)
            )
            if case.outcome != "passed":
                message = _printable(case.message)
                element = SubElement(test, case.outcome, message=message)
                element.text = None if case.outcome == "skipped" else message
    root.attrib |= _counts(case for cases in suites.values() for case in cases)
    del root.attrib["skipped"]  # Jenkins's schema, junit-10.xsd, allows it only on a suite
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _counts(cases: Iterable[JunitCase]) -> dict[str, str]:
    outcomes = Counter(case.outcome for case in cases)
    return {
        "tests": str(outcomes.total()),
        "failures": str(outcomes["failure"]),
        "skipped": str(outcomes["skipped"]),
        "errors": str(outcomes["error"]),
    }


def _printable(text: str) -> str:
    """XML cannot hold most control characters, even escaped."""
    return "".join(character if character.isprintable() else " " for character in text)
