"""Peak memory and CPU time of `twrelay decode --json`, for a short and a long capture in each format.

python -m benchmarks.capture_memory [SHORT LONG]    (frames; needs Linux or macOS for `os.wait4`)
"""

import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from twrelay import Code
from twrelay.cli.console import print_table

FRAMES_PER_WRITE = 1000
CODE = Code.parse("bch:127,113")


def write_capture(path: Path, frames: int) -> None:
    """A thousand simulated words, repeated: a child's peak starts from this process's size."""
    rng = np.random.default_rng(0)
    symbols = 1.0 - 2.0 * CODE.encode(rng.integers(0, 2, (FRAMES_PER_WRITE, CODE.k)))
    values = 1.5 * symbols + rng.normal(0, 0.5**0.5, symbols.shape)
    codes = np.clip(np.floor(32 * values), -128, 127).astype(np.int8)
    content = {
        ".csv": "".join(",".join(map(str, row)) + "\n" for row in codes.tolist()).encode(),
        ".hex": "".join(row.tobytes().hex(" ") + "\n" for row in codes).encode(),
        ".log": "".join(row.tobytes().hex(" ") + "\n" for row in np.packbits(codes < 0, axis=1)).encode(),
        ".wav": np.pad(codes.reshape(-1, 1), ((0, 0), (2, 0))).tobytes(),  # 24 bits
        ".npy": values.tobytes(),
        ".i8": codes.tobytes(),
        ".i16": codes.astype("<i2").tobytes(),
        ".f32": values.astype("<f4").tobytes(),
    }[path.suffix]
    with path.open("wb") as file:
        if path.suffix == ".npy":
            header = {"descr": values.dtype.str, "fortran_order": False, "shape": (frames, CODE.n)}
            np.lib.format.write_array_header_1_0(file, header)
        if path.suffix == ".wav":
            fmt = struct.pack("<IHHIIHH", 16, 1, 1, 48000, 3 * 48000, 3, 24)
            file.write(b"RIFF\0\0\0\0WAVEfmt " + fmt + b"data\0\0\0\0")  # lengths left open
        for _ in range(frames // FRAMES_PER_WRITE):
            file.write(content)


def measure(path: Path) -> tuple[float, float]:
    """Peak resident megabytes and CPU seconds."""
    command = [sys.executable, "-m", "twrelay", "decode", str(path), "--json"]
    command += ["--format", "packets"] if path.suffix == ".log" else []
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, usage.ru_utime + usage.ru_stime


def main(short: int = 2000, long: int = 100_000) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for ending in (".csv", ".hex", ".log", ".wav", ".npy", ".i8", ".i16", ".f32"):
            path, peaks = Path(folder, "capture" + ending), []
            for frames in (short, long):
                write_capture(path, frames)
                peak, seconds = measure(path)
                peaks.append(f"{peak:.0f}")
            rows.append([ending, f"{path.stat().st_size / 1e6:.0f}", *peaks, f"{seconds:.1f}"])
            path.unlink()
    print_table(["format", "long file MB", f"peak MB, {short}", f"peak MB, {long}", "CPU s, long"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
