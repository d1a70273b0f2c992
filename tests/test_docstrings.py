"""Every example in a docstring runs, and every public name has one."""

import doctest
import inspect
from importlib import import_module
from pathlib import Path

import pytest

import twrelay

PROJECT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(path.relative_to(PROJECT).with_suffix("").parts)
    for package in ("reference", "fixedpoint", "hwlink", "twrelay")
    for path in sorted((PROJECT / package).rglob("*.py"))
    # The paper's example runs with the paper's tests, where its enumerations are already cached.
    if ">>> " in path.read_text(encoding="utf-8") and path.parent.name != "reproduction"
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(import_module(module))
    assert results.attempted and not results.failed


@pytest.mark.parametrize("name", twrelay.__all__)
def test_a_public_name_documents_its_arguments_result_and_errors(name):
    public = getattr(twrelay, name)
    assert "Example:" in public.__doc__
    if inspect.isfunction(public):
        assert all(f"{argument}: " in public.__doc__ for argument in inspect.signature(public).parameters)
        assert "Returns:" in public.__doc__ and "raises" in public.__doc__.lower()
    for method_name, method in inspect.getmembers(public, inspect.isfunction):
        if not method_name.startswith("_") and method.__module__ != "twrelay.nodes.declared":  # derived
            arguments = set(inspect.signature(method).parameters) - {"self"}
            assert all(text in method.__doc__ for text in (">>> ", *arguments)), method_name
