"""Speed and memory. `make benchmark` runs every part; `cores` and `latency` need a quiet machine.

Rates are medians of interleaved rounds of similar length, so that a slow spell hits no single contender.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np

import twrelay
from reference.arrays import pack
from reference.codes.codec import Codec, codec_of
from twrelay.cli.console import print_table

PROJECT = Path(__file__).parents[1]
CODE = twrelay.Code.parse("bch:127,113")
AMPLITUDE_AT_5_DB = (113 / 127 * 10**0.5) ** 0.5
ROUNDS = 9
HARD = {"protocol": "1bsf", "ebn0": 7}
RNG = np.random.default_rng(0)

Contender = Callable[[], int]  # does some work, and returns how many frames that was

CHILD = """
import json, os, sys, twrelay
for line in sys.stdin:
    started = sum(os.times()[:4])  # with the workers', once they have ended
    point = twrelay.simulate(**json.loads(line)).points[0]
    print(json.dumps(vars(point) | {"cpu": sum(os.times()[:4]) - started}), flush=True)
"""


class Simulator(subprocess.Popen):
    """A process that has loaded the twrelay of one source tree, and simulates on request."""

    def __init__(self, tree: Path = PROJECT) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        super().__init__([sys.executable, "-c", CHILD], cwd=tree, text=True, **pipes)

    def point(self, **settings: object) -> dict:
        print(json.dumps(settings), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())

    def frames(self, **settings: object) -> int:
        return self.point(**settings)["frames"]


def median_rates(
    contenders: dict[str, Contender], rounds: int = ROUNDS, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, work in contenders.items():
            started = clock()
            frames = work()
            rates[name].append(frames / (clock() - started))
    return {name: float(np.median(values)) for name, values in rates.items()}


def peer_chain(encode: Callable, decode: Callable, batch: int, batches: int) -> Contender:
    """Random messages, encoder, BPSK, noise, hard decisions, decoder and error count, on one link."""

    def work() -> int:
        for _ in range(batches):
            messages = RNG.integers(0, 2, (batch, CODE.k))
            received = AMPLITUDE_AT_5_DB * (1 - 2.0 * np.asarray(encode(messages)))
            received += RNG.normal(0, 0.5**0.5, received.shape)
            np.count_nonzero((np.asarray(decode((received < 0).astype(int))) != messages).any(axis=1))
        return batch * batches

    return work


def simulation(frames: int, **settings: object) -> Contender:
    return lambda: twrelay.simulate(frames=frames, **settings).points[0].frames


def decoding(decode: Callable, words: np.ndarray, batch: int) -> Contender:
    return lambda: sum(len(decode(words[start : start + batch])) for start in range(0, len(words), batch))


def noisy(codewords: np.ndarray) -> np.ndarray:
    return codewords ^ (RNG.normal(AMPLITUDE_AT_5_DB, 0.5**0.5, codewords.shape) < 0)


def print_against_komm(title: str, rates: dict[str, float]) -> None:
    """komm's speed depends on its batch size, so it counts at its best."""
    komm_best = max(rate for name, rate in rates.items() if name.startswith("komm"))
    rows = [(name, f"{rate:.2e}", f"{rate / komm_best:.3g}") for name, rate in rates.items()]
    print_table((title, "per CPU second", "times komm"), rows)


def throughput() -> None:
    import galois
    import komm

    print(f"komm {komm.__version__}, galois {galois.__version__}, numpy {np.__version__}\n")
    komm_code, galois_code = komm.BCHCode(7, 5), galois.BCH(127, 113)
    komm_decode = komm.SyndromeTableDecoder(komm_code).decode
    batches = (250, 1000, 4000)
    chains = {
        f"komm, batches of {n}": peer_chain(komm_code.encode, komm_decode, n, 160_000 // n) for n in batches
    }
    chains["galois"] = peer_chain(galois_code.encode, galois_code.decode, 300, 1)
    chains["direct, plain, 5 dB"] = simulation(1_000_000, protocol="direct", sampler="plain", ebn0=5, jobs=1)
    for model in ("float", "fixed"):
        chains[f"1bsf, rare, 7 dB, {model}"] = simulation(200_000, model=model, jobs=1, **HARD)
    print_against_komm("frames on one core", median_rates(chains))

    messages = RNG.integers(0, 2, (200_000, CODE.k))
    komm_words, words = noisy(komm_code.encode(messages)), noisy(CODE.encode(messages))
    decoders = {f"komm, batches of {n}": decoding(komm_decode, komm_words, n) for n in batches}
    decoders["galois"] = decoding(galois_code.decode, words[:300].astype(int), 300)
    decoders["packed words"] = decoding(lambda batch: codec_of(CODE).decode(batch)[0], pack(words), 4000)
    decoders["packed words, from an empty cache"] = decoding(
        lambda w: Codec(CODE).decode(w)[0], pack(words), 10**6
    )
    print_against_komm("decodes at 5 dB", median_rates(decoders))


def answers(earlier: Path | None) -> None:
    """CPU seconds on one core, once loaded: the median and the worst of several seeds."""
    packets = {"protocol": "hybrid", "framing": "packet", "chase": 4, "ebn0": 6.1}
    questions = {
        "1bsf, 7 dB": HARD,
        "the same with crc16": HARD | {"check": "crc16", "max_frames": 10**9},
        "hybrid, packet, chase 4, 6.1 dB": packets,
        "the same in fixed point": packets | {"model": "fixed"},
        "direct, plain, 5 dB": {"protocol": "direct", "sampler": "plain", "ebn0": 5, "frames": 2_000_000},
    }
    rows = []
    with ExitStack() as stack:
        trees = {"this": stack.enter_context(Simulator())}
        trees |= {"earlier": stack.enter_context(Simulator(earlier))} if earlier else {}
        for name, settings in questions.items():
            found = {tree: [] for tree in trees}
            for tree in found:
                trees[tree].point(**settings, max_time=0.5, jobs=1)  # loads its kernels
            for seed in range(ROUNDS):
                for tree, points in found.items():
                    points.append(trees[tree].point(**settings, seed=seed, jobs=1))
            for tree, points in found.items():
                bler, frames, cpu = (np.median([p[key] for p in points]) for key in ("bler", "frames", "cpu"))
                widest = max((p["ci_high"] - p["ci_low"]) / 2 / p["bler"] for p in points)
                times = f"{cpu:.2f}", f"{max(p['cpu'] for p in points):.2f}"
                rows.append((name, tree, f"{bler:.2e}", f"{widest:.1%}", int(frames), *times))
    print_table(("to ±10%", "tree", "BLER", "widest ±", "frames", "CPU s", "worst"), rows)


def cores() -> None:
    """Two separate processes share nothing, so they show what this machine's second core can give."""
    rows, frames = [], 4_000_000  # a core; long enough for a run to start its pool
    with Simulator() as first, Simulator() as second, ThreadPoolExecutor(2) as threads:

        def in_both(**settings: object) -> int:
            return sum(threads.map(lambda one: one.frames(**settings, jobs=1), (first, second)))

        for model in ("float", "fixed"):
            settings = HARD | {"model": model}
            in_both(**settings, frames=20_000)
            contenders = {
                "one": partial(first.frames, **settings, frames=frames, jobs=1),
                "jobs": partial(first.frames, **settings, frames=2 * frames, jobs=2),
                "processes": partial(in_both, **settings, frames=frames),
            }
            one, jobs, processes = median_rates(contenders, 3, time.perf_counter).values()
            rows.append((model, f"{one:.2e}", f"{jobs / one:.2f}", f"{processes / one:.2f}"))
    print_table(("1bsf, rare, 7 dB", "one core", "--jobs 2, times that", "two processes"), rows)


def wall_seconds(*words: str, **environment: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "twrelay", *words]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - started


def latency() -> None:
    with tempfile.TemporaryDirectory() as empty_cache:
        rows = [("compare, with compilation", wall_seconds("compare", NUMBA_CACHE_DIR=empty_cache))]
    for words in (("--help",), ("compare", "--help"), ("compare",), ("sweep", "--vary", "adc_bits=2:1:8")):
        rows.append((" ".join(words), np.median([wall_seconds(*words) for _ in range(5)])))
    print_table(("twrelay", "wall seconds"), [(name, f"{seconds:.2f}") for name, seconds in rows])


def peak_mebibytes(pid: int) -> dict[int, float]:
    """Of a process and of each of its children, on Linux. ru_maxrss would start from the parent's peak."""
    peaks = {}
    with suppress(OSError, StopIteration):  # one has just ended
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        for each in (pid, *(int(child) for path in lists for child in path.read_text().split())):
            lines = Path(f"/proc/{each}/status").read_text().splitlines()
            peaks[each] = int(next(line for line in lines if "VmHWM" in line).split()[1]) / 1024
    return peaks


def memory() -> None:
    long_code = {"code": "bch:1023,1003", "ebn0": 8, "frames": 10**6}
    packets = {"protocol": "hybrid", "framing": "packet", "chase": 4, "model": "fixed", "frames": 10**6}
    runs = [{"frames": 10**6}, {"frames": 10**7}, long_code, packets]
    rows = []
    for run in [*runs, {"fading": "rayleigh", "ebn0": 37, "frames": 10**6}]:
        peaks: dict[int, float] = {}
        with Simulator() as simulator, ThreadPoolExecutor(1) as thread:
            simulator.point(**HARD | run | {"frames": 2000})
            running = thread.submit(simulator.point, **HARD | run, jobs=2)
            while not running.done():
                time.sleep(0.05)
                peaks |= peak_mebibytes(simulator.pid)
        point, main = running.result(), peaks.pop(simulator.pid)
        figures = (
            f"{1e6 * point['cpu'] / point['frames']:.1f}",
            f"{main:.0f}",
            f"{max([0, *peaks.values()]):.0f}",
        )
        rows.append((" ".join(f"{key}={value}" for key, value in run.items()), *figures))
    print_table(("1bsf, 7 dB, two cores", "CPU us a frame", "peak MiB", "a worker's"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="of answers, throughput, cores, latency and memory")
    parser.add_argument("--against", type=Path, metavar="TREE", help="an earlier release's, for `answers`")
    arguments = parser.parse_args()
    parts = {"answers": partial(answers, arguments.against)}
    parts |= {part.__name__: part for part in (throughput, cores, latency, memory)}
    for name in arguments.parts or parts:
        parts[name]()
