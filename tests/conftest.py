import json
import shutil
from typing import NamedTuple

import pytest
from hypothesis import settings

from twrelay.cli.parser import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="for a machine that has every tool")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _without_skips((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _without_skips((yield), collector.config)


def _without_skips(report, config):
    if report.skipped and config.getoption("--fail-on-skip"):
        report.outcome, report.longrepr = "failed", f"skipped under --fail-on-skip: {report.longrepr}"
    return report


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs `twrelay WORDS...` in this process."""

    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def needs():
    """Skips the test unless these system tools are installed."""

    def require(*tools):
        for tool in tools:
            if shutil.which(tool) is None:
                pytest.skip(f"needs {tool} on the PATH")

    return require
