"""The hooks that Unicorn calls for every block and every byte: the instruction count and the UART's data.

They are compiled, and registered through Unicorn's C interface, because in Python they would take most of
a run. The UART's other registers are passed on to `uart.py`, through a second mapping.
"""

import ctypes
from functools import cache
from typing import Any

import llvmlite.binding  # type: ignore[import-untyped]
import numba
import numpy as np
from numba.types import ExternalFunction, int32, uint32, uint64, void, voidptr
from unicorn import UC_HOOK_BLOCK, Uc, UcError
from unicorn.unicorn_py3.unicorn import uclib

from reference.jit import inlined

UART_BASE, UART_BYTES = 0x4000_2000, 0x1000
UART_SETUP_BASE = 0x7000_2000  # where the chips have nothing
FIFO_BYTES = 6
BUFFER_BYTES = 1 << 16
POLLS_BEFORE_WAITING = 16

# The rules of the data registers. `fault` is one more than the index of the first that was broken.
FAULTS = (
    "it reads or writes only part of a UART register",
    "it reads RXD before clearing RXDRDY, which loses the next byte's event",
    "it reads RXD with no byte in it, which stops the UART",
    "it writes TXD before TASKS_STARTTX",
    "it writes TXD before clearing TXDRDY",
    "it writes TXD without waiting for TXDRDY after the byte before",
)
_NARROW, _RX_UNCLEARED, _RX_EMPTY, _TX_STOPPED, _TX_UNCLEARED, _TX_BUSY = range(1, len(FAULTS) + 1)
_RXDRDY, _TXDRDY, _RXD, _TXD = 0x108, 0x11C, 0x518, 0x51C
_FIRST_WIDE_OPCODE = 0xE800
_MOST_HALFWORDS = 1 << 19

UART_FIELDS = (
    *("fault", "sending", "rx_ready", "tx_ready", "tx_busy", "empty_polls", "overruns"),
    *("line_start", "line_end", "sent_count", "counted_at"),
)
_STATE = np.dtype(
    [
        ("forwarded", np.uint32),  # first, so that a pointer to the state is a pointer to it
        *((name, np.int64) for name in ("executed", "limit", "stopped", *UART_FIELDS)),
        ("bytes_per_instruction", np.float64),
        ("arrived", np.float64),  # how much of the line had reached the FIFO, at instruction `counted_at`
        ("line", np.uint8, BUFFER_BYTES),  # the FIFO, then what the host has yet to get across
        ("sent", np.uint8, BUFFER_BYTES),
        ("is_wide", np.uint8, _MOST_HALFWORDS),  # whether an instruction at this halfword has 32 bits
        ("block_bytes", np.uint16, _MOST_HALFWORDS),  # of the block last seen to start there
        ("block_instructions", np.uint16, _MOST_HALFWORDS),
    ],
    align=True,
)

# Called by name, not by address, so that numba can keep the code from one process to the next.
_stop = ExternalFunction("twrelay_uc_emu_stop", int32(voidptr))
_read_memory = ExternalFunction("twrelay_uc_mem_read", int32(voidptr, uint64, voidptr, uint64))
_write_memory = ExternalFunction("twrelay_uc_mem_write", int32(voidptr, uint64, voidptr, uint64))


def install(engine: Uc, image: bytes) -> Any:
    """Returns the hooks' state, a numpy record, which the caller must keep as long as the engine."""
    memory = np.zeros(1, _STATE)
    halfwords = np.frombuffer(image, "<u2", len(image) // 2)
    memory[0]["is_wide"][: len(halfwords)] = halfwords >= _FIRST_WIDE_OPCODE
    on_block, on_read, on_write = (hook.address for hook in _compiled())
    pointer, handle, everywhere = memory.ctypes.data, ctypes.byref(ctypes.c_size_t()), (1, 0)
    for status in (
        uclib.uc_hook_add(engine._uch, handle, UC_HOOK_BLOCK, on_block, pointer, *everywhere),
        uclib.uc_mmio_map(engine._uch, UART_BASE, UART_BYTES, on_read, pointer, on_write, pointer),
    ):
        if status:
            raise UcError(status)
    return memory[0]


@cache
def _compiled() -> list[Any]:
    for name in ("uc_emu_stop", "uc_mem_read", "uc_mem_write"):
        address = ctypes.cast(getattr(uclib, name), ctypes.c_void_p).value
        llvmlite.binding.add_symbol(f"twrelay_{name}", address)
    hooks = (
        (_on_block, void(voidptr, uint64, uint32, voidptr)),
        (_on_uart_read, uint64(voidptr, uint64, uint32, voidptr)),
        (_on_uart_write, void(voidptr, uint64, uint32, uint64, voidptr)),
    )
    try:
        return [numba.cfunc(signature, cache=True)(hook) for hook, signature in hooks]
    except RuntimeError:  # numba found no writable cache folder
        return [numba.cfunc(signature)(hook) for hook, signature in hooks]


def _on_block(engine: Any, address: int, size: int, pointer: Any) -> None:
    """A block's instructions count as it starts, so a reading taken inside a block includes all of it."""
    state = numba.carray(pointer, 1, _STATE)[0]
    if state.executed >= state.limit:
        state.stopped = 1
        _stop(engine)  # before the block's first instruction
        return
    start = np.int64(address) >> 1 & _MOST_HALFWORDS - 1
    if state.block_bytes[start] != size:
        at, instructions = start, 0
        while at < start + (size >> 1):
            at += 1 + state.is_wide[at & _MOST_HALFWORDS - 1]
            instructions += 1
        state.block_bytes[start], state.block_instructions[start] = size, instructions
    state.executed += state.block_instructions[start]


def _on_uart_read(engine: Any, offset: int, size: int, pointer: Any) -> Any:
    state = numba.carray(pointer, 1, _STATE)[0]
    if size != 4:
        _fail(state, _NARROW)
    if offset == _RXDRDY:
        state.empty_polls = 0 if state.rx_ready else state.empty_polls + 1
        if state.empty_polls >= POLLS_BEFORE_WAITING:
            state.limit = 0  # this firmware spins where ours would sleep
        return state.rx_ready
    if offset == _RXD:
        return _take(state)
    if offset == _TXDRDY:
        state.tx_busy = 0
        return state.tx_ready
    _read_memory(engine, np.uint64(UART_SETUP_BASE) + offset, pointer, 4)
    return np.int64(state.forwarded)


def _on_uart_write(engine: Any, offset: int, size: int, value: int, pointer: Any) -> None:
    state = numba.carray(pointer, 1, _STATE)[0]
    if size != 4:
        _fail(state, _NARROW)
    if offset == _RXDRDY:
        state.rx_ready = value != 0
    elif offset == _TXDRDY:
        state.tx_ready = value != 0
    elif offset == _TXD:
        _send(state, value)
    else:
        state.forwarded = value
        _write_memory(engine, np.uint64(UART_SETUP_BASE) + offset, pointer, 4)


@inlined
def _fail(state: Any, fault: int) -> None:
    if not state.fault:
        state.fault = fault
    state.limit = 0


@inlined
def _take(state: Any) -> Any:
    """Bytes arrive at the line's speed as instructions run. Those that find the FIFO full are lost."""
    waiting = state.line_end - state.line_start
    if state.rx_ready or not waiting:
        _fail(state, _RX_UNCLEARED if state.rx_ready else _RX_EMPTY)
        return 0
    arrived = state.arrived + (state.executed - state.counted_at) * state.bytes_per_instruction
    lost = min(int(arrived), waiting) - FIFO_BYTES
    if lost > 0:
        for at in range(state.line_start + FIFO_BYTES - 1, state.line_start - 1, -1):
            state.line[at + lost] = state.line[at]
        state.line_start += lost
        state.overruns += lost
        arrived -= lost
    # Waiting for the next byte takes no emulated time.
    state.arrived = max(min(arrived, FIFO_BYTES + 1) - 1, 1.0)
    state.counted_at = state.executed
    state.line_start += 1
    state.rx_ready = state.line_start < state.line_end
    return np.int64(state.line[state.line_start - 1])


@inlined
def _send(state: Any, value: int) -> None:
    if not state.sending:
        _fail(state, _TX_STOPPED)
    elif state.tx_ready or state.tx_busy:
        _fail(state, _TX_UNCLEARED if state.tx_ready else _TX_BUSY)
    elif state.sent_count < BUFFER_BYTES:
        state.sent[state.sent_count] = value
        state.sent_count += 1
        state.tx_ready = state.tx_busy = 1
        state.empty_polls = 0
        state.arrived += 1  # sending a byte takes as long as receiving one
        if state.sent_count > BUFFER_BYTES // 2:
            state.limit = 0
