"""What `build_firmware` and `export_firmware` return. Field names are the JSON keys."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BuiltFirmware:
    """RAM includes the deepest stack. The core is counted as it ships, without the caller's buffers.

    The instructions are those of the slowest calls that a search found, and no bounds. They and the guard
    are None where the core could not be timed.
    """

    board: str
    hash: str
    baud: int
    elf: str
    hex: str
    bin: str
    core_flash_bytes: int
    core_ram_bytes: int
    core_stack_bytes: int
    image_flash_bytes: int
    image_ram_bytes: int
    image_stack_bytes: int = 0
    relay_instructions: int | None = None
    receive_instructions: int | None = None
    guard_ms: float | None = None  # the slower of the two, at the board's clock


@dataclass(frozen=True)
class ExportedFirmware:
    out: str
    hash: str
    files: list[str]
    noise_odds: float = 0.0  # about how often one word of noise is accepted
