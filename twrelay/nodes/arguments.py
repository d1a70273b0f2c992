"""A user's arrays, checked at the edge: their kind, their range and their shape."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reference.arrays import Numbers
from reference.errors import InputError


@dataclass(frozen=True)
class Kind:
    """Whole numbers from `low` to `high`; or, as float64, finite reals."""

    dtype: type[np.generic]
    low: float = -np.inf
    high: float = np.inf
    hint: str = ""

    def of(self, name: str, value: ArrayLike | None) -> Numbers:
        try:
            array = np.asarray(value)
        except ValueError:
            raise InputError(f"the rows of {name} differ in length") from None
        if array.dtype.kind not in "biuf":
            raise InputError(f"{name} must hold real numbers, not {'None' if value is None else array.dtype}")
        whole, fractional = self.dtype != np.float64, array.dtype.kind == "f"
        fits = (array >= self.low) & (array <= self.high)
        if fractional:
            fits &= np.isfinite(array) & (array == np.floor(array) if whole else True)
        if not fits.all():
            wanted = f"whole numbers from {self.low:.0f} to {self.high:.0f}" if whole else "finite numbers"
            floor = " of 0 or more" if not whole and self.low == 0 else ""
            raise InputError(f"{name} must hold {wanted}{floor}, not {array[~fits].flat[0]}{self.hint}")
        return array.astype(self.dtype, copy=False)


BIT = Kind(np.uint8, 0, 1)
TAG = Kind(np.uint32, 0, 2**32 - 1)
REAL = Kind(np.float64)
NOT_NEGATIVE = Kind(np.float64, 0)


class Arguments:
    """The arguments of one call, as arrays with one row a word. Their leading axes broadcast."""

    def __init__(self, **arguments: tuple[ArrayLike | None, Kind, int | None]) -> None:
        """Each is its value, its kind, and its length along the last axis, or None for one number a word."""
        arrays, leading = {}, {}
        for name, (value, kind, length) in arguments.items():
            array = arrays[name] = kind.of(name, value)
            if length is not None and array.shape[-1:] != (length,):
                raise InputError(
                    f"{name} has {length} values along its last axis, not the shape {array.shape}"
                )
            leading[name] = array.shape if length is None else array.shape[:-1]
        self.shape = _common_shape(leading)
        self.words = int(np.prod(self.shape))
        self.rows = {}
        for name, array in arrays.items():
            tail = array.shape[len(leading[name]) :]
            self.rows[name] = np.array(np.broadcast_to(array, self.shape + tail)).reshape(self.words, *tail)

    def __getitem__(self, name: str) -> Numbers:
        return self.rows[name]

    def shaped(self, rows: Numbers) -> Numbers:
        """With the caller's leading axes: one word gives one number, or one vector."""
        shaped: Numbers = np.array(rows).reshape(self.shape + rows.shape[1:])[()]
        return shaped


def each_value(**arguments: tuple[ArrayLike, Kind]) -> Arguments:
    """For a stage that works value by value. An argument with one axis fewer has one value a word."""
    arrays = {name: kind.of(name, value) for name, (value, kind) in arguments.items()}
    axes = next(iter(arrays.values())).ndim
    spread = {
        name: array[..., None] if 0 < array.ndim == axes - 1 else array for name, array in arrays.items()
    }
    return Arguments(**{name: (array, arguments[name][1], None) for name, array in spread.items()})


def _common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        sizes = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the arguments are batches of different shapes: {sizes}") from None
