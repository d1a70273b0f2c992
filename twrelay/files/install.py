"""twrelay's sister packages have common names, so a file beside a user's script can hide one."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("reference", "fixedpoint", "hwlink")


def refuse_hidden_packages() -> None:
    """Finds each before importing any, so that the user's file is not run."""
    home = Path(__file__).resolve().parents[2]
    for name in _PACKAGES:
        if spec := find_spec(name):
            path = spec.origin or next(iter(spec.submodule_search_locations or ()), name)
            if Path(path).resolve().parent != home / name:
                fix = "rename it, or move it off Python's path"
                raise ImportError(f"{path} hides twrelay's own package {name!r}; {fix}", name=name, path=path)
    # pip lets an unrelated package of this name overwrite ours.
    fixedpoint = import_module("fixedpoint")
    if not getattr(fixedpoint, "PART_OF_TWRELAY", False):
        raise ImportError(
            f"{fixedpoint.__file__} is another package named 'fixedpoint', which has replaced twrelay's own; "
            "run `pip uninstall fixedpoint`, then install twrelay again",
            name="fixedpoint",
            path=fixedpoint.__file__,
        )
