"""A check's outcome as JUnit XML: one suite a stage, one test a case."""

from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from fixedpoint.vectors.verdict import CheckedVectors


def junit_text(checked: CheckedVectors) -> str:
    failures = {failure.case: failure for failure in checked.failures}
    suites = {stage.name: [case.id for case in cases] for stage, cases in checked.vector_set.by_stage()}
    known = {case.id for case in checked.vector_set.cases}
    if extra := [id for id in failures if id not in known]:
        suites["extra"] = extra
    root = ElementTree.Element("testsuites", name=_printable(checked.vector_set.name) or "twrelay vectors")
    for stage, ids in suites.items():
        suite = SubElement(root, "testsuite", name=stage)
        for id in ids:
            test = SubElement(suite, "testcase", classname=f"twrelay.{stage}", name=_printable(id))
            if id in failures:
                message = _printable(failures[id].message)
                SubElement(test, "failure", message=message).text = message
            elif stage in checked.stages_not_run:
                SubElement(test, "skipped", message="the stage was not run")
    for element in (root, *root):
        for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("skipped", "skipped")):
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
        element.set("errors", "0")
    del root.attrib["skipped"]  # Jenkins's schema, junit-10.xsd, allows it only on a suite
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _printable(text: str) -> str:
    """XML cannot hold most control characters, even escaped."""
    return "".join(character if character.isprintable() else " " for character in text)
