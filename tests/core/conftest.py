import shutil
import sys
from pathlib import Path

import pytest

# The tests run a quick share of what the benchmarks run at length.
sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))


@pytest.fixture(scope="session")
def needs():
    """Skips the test unless these system tools are installed."""

    def require(*tools):
        for tool in tools:
            if shutil.which(tool) is None:
                pytest.skip(f"needs {tool} on the PATH")

    return require
