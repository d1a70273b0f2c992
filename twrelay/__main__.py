"""The `twrelay` process."""

import gc
import sys
from typing import NoReturn

from twrelay.cli.parser import main


def start() -> NoReturn:
    # numba and scipy load many objects that never become garbage. Searching them, as they load
    # and again at exit, would take a third of a short run.
    gc.set_threshold(50_000)
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    start()
