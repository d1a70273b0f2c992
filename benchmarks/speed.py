"""Speed and memory, beside komm and galois in the same run. Run it on a quiet machine: `make benchmark`.

Rates are medians of interleaved rounds of similar length, so that a slow spell hits no single contender.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.pool import Pool
from pathlib import Path

import galois
import komm
import numpy as np

import twrelay
from reference.arrays import pack
from reference.codes.codec import Codec, codec_of
from twrelay.cli.console import print_table

CODE = twrelay.Code.parse("bch:127,113")
AMPLITUDE_AT_5_DB = (113 / 127 * 10**0.5) ** 0.5
ROUNDS = 9
RNG = np.random.default_rng(0)

Contender = Callable[[], int]  # does some work, and returns how many frames that was

# Runs in a new process. ru_maxrss would start from the parent's peak, so Linux's VmHWM is read instead.
CHILD = """
import json, os, sys, twrelay
cpu_seconds = lambda: sum(os.times()[:4])  # with the forked workers'
settings = json.loads(sys.argv[1])
twrelay.simulate(**settings | {"frames": 2000})
started = cpu_seconds()
point = twrelay.simulate(**settings).points[0]
seconds = cpu_seconds() - started
peak = next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]
print(json.dumps([point.frames, point.bler, seconds, cpu_seconds(), int(peak) / 1024]))
"""


def median_rates(contenders: dict[str, Contender]) -> dict[str, float]:
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, work in contenders.items():
            started = time.perf_counter()
            frames = work()
            rates[name].append(frames / (time.perf_counter() - started))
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
    print_table((title, "per second", "times komm"), rows)


def throughput() -> None:
    komm_code, galois_code = komm.BCHCode(7, 5), galois.BCH(127, 113)
    komm_decode = komm.SyndromeTableDecoder(komm_code).decode
    batches = (250, 1000, 4000)
    chains = {
        f"komm, batches of {n}": peer_chain(komm_code.encode, komm_decode, n, 160_000 // n) for n in batches
    }
    chains["galois"] = peer_chain(galois_code.encode, galois_code.decode, 300, 1)
    chains["direct, plain, 5 dB"] = simulation(1_000_000, protocol="direct", sampler="plain", ebn0=5, jobs=1)
    for model in ("float", "fixed"):
        chains[f"1bsf, rare, 7 dB, {model}"] = partial(hard_exchanges, model, 200_000)
    print_against_komm("frames on one core", median_rates(chains))

    messages = RNG.integers(0, 2, (200_000, CODE.k))
    komm_words, words = noisy(komm_code.encode(messages)), noisy(CODE.encode(messages))
    decoders = {f"komm, batches of {n}": decoding(komm_decode, komm_words, n) for n in batches}
    decoders["galois"] = decoding(galois_code.decode, words[:300].astype(int), 300)
    decoders["packed words"] = decoding(lambda batch: codec_of(CODE).decode(batch)[0], pack(words), 4000)
    decoders["packed words, from an empty memo"] = decoding(
        lambda w: Codec(CODE).decode(w)[0], pack(words), 10**6
    )
    print_against_komm("decodes at 5 dB", median_rates(decoders))


def hard_exchanges(model: str, frames: int, jobs: int = 1) -> int:
    return simulation(frames, model=model, jobs=jobs, protocol="1bsf", ebn0=7)()


def in_two_processes(pool: Pool, model: str, frames: int) -> int:
    return sum(pool.starmap(hard_exchanges, [(model, frames)] * 2, chunksize=1))


def cores() -> None:
    """Two separate processes share nothing, so they show what this machine's second core can give.

    All three run in the pool, since its threads would keep this process from forking workers.
    """
    rows = []
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for model in ("float", "fixed"):
            contenders = {
                "one": partial(pool.apply, hard_exchanges, (model, 2_500_000)),
                "jobs": partial(pool.apply, hard_exchanges, (model, 5_000_000, 2)),
                "processes": partial(in_two_processes, pool, model, 2_500_000),
            }
            one, jobs, processes = median_rates(contenders).values()
            rows.append((model, f"{one:.2e}", f"{jobs / one:.2f}", f"{processes / one:.2f}"))
    print_table(("1bsf, rare, 7 dB", "one core", "--jobs 2, times that", "two processes"), rows)


def wall_seconds(*words: str, **environment: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "twrelay", *words]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - started


def latency() -> None:
    small = "compare", "--ebn0", "4,5"
    with tempfile.TemporaryDirectory() as empty_cache:
        rows = [("first run: compare, with compilation", wall_seconds(*small, NUMBA_CACHE_DIR=empty_cache))]
    for words in (("--help",), ("compare", "--help"), small, ("compare",)):
        rows.append((" ".join(words), np.median([wall_seconds(*words) for _ in range(5)])))
    print_table(("twrelay", "wall seconds"), [(name, f"{seconds:.2f}") for name, seconds in rows])


def private_mebibytes_of_forks(pid: int) -> float:
    """What a process's forks hold beyond the pages that they share with it."""
    try:
        forks = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        maps = "".join(Path(f"/proc/{fork}/smaps_rollup").read_text() for fork in forks)
    except OSError:  # one has just ended
        return 0.0
    return sum(int(line.split()[1]) for line in maps.splitlines() if line.startswith("Private_")) / 1024


def scaling() -> None:
    long_code = {"code": "bch:1023,1003", "ebn0": 8}
    runs = [{}, {"frames": 10**6}, {"frames": 10**7}, long_code | {"frames": 10**4}]
    runs += [long_code | {"frames": 10**5}, long_code | {"frames": 10**6}, {"fading": "rayleigh", "ebn0": 37}]
    rows = []
    for run in runs:
        settings = {"code": "bch:127,113", "protocol": "1bsf", "ebn0": 7, "fading": "none", "jobs": 2} | run
        with subprocess.Popen(
            [sys.executable, "-c", CHILD, json.dumps(settings)], stdout=subprocess.PIPE
        ) as child:
            in_forks = 0.0
            while child.poll() is None:
                in_forks = max(in_forks, private_mebibytes_of_forks(child.pid))
                time.sleep(0.05)
            frames, bler, seconds, whole, mebibytes = json.loads(child.stdout.read())
        mebibytes += in_forks
        figures = f"{seconds:.2f}", f"{1e6 * seconds / frames:.1f}", f"{whole:.2f}", f"{mebibytes:.0f}"
        rows.append((settings["code"], settings["ebn0"], settings["fading"], frames, f"{bler:.2e}", *figures))
    headings = "code", "Eb/N0", "fading", "frames", "BLER", "CPU s", "us a frame", "with start-up", "peak MiB"
    print_table(headings, rows, "1bsf, rare, float, two cores")


if __name__ == "__main__":
    print(f"komm {komm.__version__}, galois {galois.__version__}, numpy {np.__version__}\n")
    parts = {part.__name__: part for part in (throughput, cores, latency, scaling)}
    for name in sys.argv[1:] or parts:
        parts[name]()
