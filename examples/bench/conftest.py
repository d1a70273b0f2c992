"""Fixtures for a bench with a board on it. Copy this folder into your own project.

pytest examples/bench --port /dev/ttyACM0 --scenario my_node.toml
"""

import pytest


def pytest_addoption(parser):
    parser.addoption("--port", default="emu://microbit", help="a device, a pyserial URL, emu://BOARD or auto")
    parser.addoption("--baud", default=115200, type=int)
    parser.addoption("--scenario", help="the TOML file that the firmware was built from")


@pytest.fixture(scope="session")
def scenario(pytestconfig):
    return pytestconfig.getoption("scenario")


@pytest.fixture(scope="session")
def board(pytestconfig):
    """Where the board is, as keywords for `twrelay.hil` and `twrelay.check_vectors`."""
    return {"port": pytestconfig.getoption("port"), "baud": pytestconfig.getoption("baud")}
