"""The runner catches each kind of broken promise, and calls it by its name."""

from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.core_build import profile_named
from tests.support.vector_sets import set_for
from tests.support.wrapped_core import WrappedCore

BUGS = Path(__file__).with_name("broken_promises.c")
FAULTS = {
    "default": {
        "the encoder clears its output first": "overlap",
        "a byte past the message is read": "outside",
        "a zero is written past the codeword": "outside",
        "only twr_adc sets up what twr_llr needs": "first to be called",
        "one buffer for both words means one CRC": "differs in sent",
        "samples are taken to be aligned": "depends on alignment",
        "a run of good frames is trusted": "earlier calls",
        "the links are cached by their sum": "earlier calls",
        "an output that says it is delivered is kept": "memory that is no input",
        "retries are limited in the input": "changes an input",
        "a silent relay's samples are read": "not sent",
        "255 retries hang": "hangs",
    },
    "bits": {
        "the own payload is cached by its tag": "earlier calls",
        "the payload is cleared before the own one is read": "overlap",
        "the own payload is read with no relayed word": "not sent",
    },
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_broken_promise_fails_under_its_own_name(tmp_path, needs, name):
    needs("gcc")
    # An interrupt comes at a random moment, and may be the first to show a bug that keeps state.
    options = ("-DTWR_HANG_MILLISECONDS=200", "-DTWR_SKIP_INTERRUPTS")
    core = WrappedCore(tmp_path, set_for(profile_named(name)), BUGS, runner_options=options)
    assert core.first_failure("none") == ""
    verdicts = {bug: core.first_failure(bug) for bug in FAULTS[name]}
    assert {bug: verdict for bug, verdict in verdicts.items() if FAULTS[name][bug] not in verdict} == {}


def test_a_static_buffer_fails_in_an_interrupt(tmp_path, needs):
    needs("gcc")
    whole = set_for(profile_named("default"))
    encoding = replace(whole, cases=tuple(case for case in whole.cases if case.stage == "encode"))
    core = WrappedCore(tmp_path, encoding, BUGS)
    assert core.first_failure("none") == ""
    assert "not reentrant" in core.first_failure("the encoder works in a static buffer")
