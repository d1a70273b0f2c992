"""Counts the instructions that Unicorn runs, and stops it at a limit.

The hook is compiled, and registered through Unicorn's C interface: one in Python is 100 times slower.
"""

import ctypes
from functools import cache
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from unicorn import UC_HOOK_BLOCK, Uc, UcError
from unicorn.unicorn_py3.unicorn import uclib

# The hook's state: these four numbers, then the length in halfwords of an instruction at each halfword.
_EXECUTED, _LIMIT, _STOPPED, _HALFWORDS, _LENGTHS = range(5)
_FIRST_WIDE_OPCODE = 0xE800
_STOP_SYMBOL = "twrelay_uc_emu_stop"
_stop = numba.types.ExternalFunction(_STOP_SYMBOL, numba.int32(numba.types.voidptr))


def _on_block(engine: Any, address: int, size: int, state: Any) -> None:
    if state[_EXECUTED] >= state[_LIMIT]:
        state[_STOPPED] = 1
        _stop(engine)  # before the block's first instruction
        return
    at = np.int64(address) >> 1
    end = at + (size >> 1)
    while at < end:
        at += state[_LENGTHS + at] if at < state[_HALFWORDS] else 1
        state[_EXECUTED] += 1


@cache
def _compiled_hook() -> Any:
    # Called by name, not by address, so that numba can keep the code from one process to the next.
    llvmlite.binding.add_symbol(_STOP_SYMBOL, ctypes.cast(uclib.uc_emu_stop, ctypes.c_void_p).value)
    signature = numba.void(numba.types.voidptr, numba.uint64, numba.uint32, numba.types.CPointer(numba.int64))
    try:
        return numba.cfunc(signature, cache=True)(_on_block)
    except RuntimeError:  # numba found no writable cache folder
        return numba.cfunc(signature)(_on_block)


class InstructionCounter:
    """A block's instructions count as it starts, so a reading taken inside a block includes all of it."""

    def __init__(self, engine: Uc, image: bytes) -> None:
        halfwords = np.frombuffer(image, "<u2", len(image) // 2)
        state = np.concatenate(
            [[0, 0, 0, len(halfwords)], 1 + (halfwords >= _FIRST_WIDE_OPCODE)], dtype=np.int64
        )
        self._state = state.data  # a memoryview, which reads faster than the array
        hook, everywhere = _compiled_hook().address, (1, 0)
        handle = ctypes.byref(ctypes.c_size_t())
        if status := uclib.uc_hook_add(
            engine._uch, handle, UC_HOOK_BLOCK, hook, state.ctypes.data, *everywhere
        ):
            raise UcError(status)

    def executed(self) -> int:
        return self._state[_EXECUTED]

    @property
    def stopped(self) -> bool:
        """Whether the limit ended the last run."""
        return bool(self._state[_STOPPED])

    def allow(self, instructions: int) -> None:
        self._state[_LIMIT], self._state[_STOPPED] = self._state[_EXECUTED] + instructions, 0
