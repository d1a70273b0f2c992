"""A sound core with bugs wrapped around its functions, so that no bug quotes the core's text."""

import re
from pathlib import Path

from fixedpoint.vectors.cases import VectorSet
from tests.support.core_build import run_tool, write_core
from tests.support.vector_sets import build_runner, first_failure

_PLAIN_NAMES = "-DTWR_PLAIN_NAMES"


class WrappedCore:
    """One build of the core, the runner and a C file of bugs. The environment chooses the bug of each run."""

    def __init__(
        self,
        folder: Path,
        vector_set: VectorSet,
        bugs: Path,
        core_options: tuple[str, ...] = (),
        runner_options: tuple[str, ...] = (),
    ) -> None:
        sources = write_core(folder, vector_set.profile)
        runner = build_runner(folder / "runner", folder, vector_set, _PLAIN_NAMES, *runner_options)
        options = ("-I.", _PLAIN_NAMES, *core_options)
        wrapped = set(re.findall(r"__wrap_(\w+)", run_tool(["gcc", *options, "-E", bugs], folder)))
        wraps = [f"-Wl,--wrap={name}" for name in wrapped]
        run_tool(["gcc", *options, *sources, bugs, *runner, *wraps, "-o", "run"], folder)
        self._program = folder / "run"

    def first_failure(self, bug: str, **settings: int) -> str:
        """The runner's line about the first case that fails with this bug. Empty if all pass."""
        environment = {name.upper(): str(value) for name, value in settings.items()}
        return first_failure([self._program], environment | {"BUG": bug})
