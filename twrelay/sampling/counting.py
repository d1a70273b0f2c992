"""A chunk's counts: batches of exchanges are drawn, played by every node, and judged against the truth."""

import struct
from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np

from reference.arrays import Flags, Numbers, Packed, leading_bits, whole_rows
from reference.codes.check import check_of
from reference.node.logic import Node
from reference.node.seam import Case, ReceiveOutput, RelayOutput, Status
from twrelay.sampling.exchange import Batch, draw_batch, play
from twrelay.sampling.experiment import Chunk, Experiment
from twrelay.sampling.strata import Stratum, outside_strata, plan_of
from twrelay.sampling.tally import Counts
from twrelay.sampling.two_slot import TwoSlotStratum
from twrelay.settings.scenario import payload_bits_of


def run_chunk(experiment: Experiment, chunk: Chunk, cancelled: Callable[[], bool] = lambda: False) -> Counts:
    """A pure function of its first two arguments. A cancelled chunk's counts are of no use."""
    plan, nodes, rng = plan_of(experiment, chunk.ebn0_db), experiment.nodes(), rng_of(experiment, chunk)
    return [
        count_stratum(experiment, nodes, stratum, frames, rng, cancelled)
        for stratum, frames in zip(plan.strata, plan.allocate(chunk.frames), strict=True)
    ]


def rng_of(experiment: Experiment, chunk: Chunk) -> np.random.Generator:
    """A stream of its own for each SNR, part and index."""
    key = (*struct.unpack("<2I", struct.pack("<d", chunk.ebn0_db)), chunk.index, *chunk.part.encode())
    return np.random.default_rng(np.random.SeedSequence(experiment.scenario.seed, spawn_key=key))


def count_stratum(
    experiment: Experiment,
    nodes: dict[str, Node],
    stratum: Stratum,
    frames: int,
    rng: np.random.Generator,
    cancelled: Callable[[], bool] = lambda: False,
) -> Counter[str]:
    _keep_freed_arrays()
    counter = Counter(frames=frames, margin_only=int(stratum.margin_only))
    for done in range(0, frames, experiment.batch_frames):
        if cancelled():
            break
        size = min(experiment.batch_frames, frames - done)
        if stratum.conditions:
            _count_batch(
                experiment, nodes, stratum, draw_batch(experiment.scenario, stratum, size, rng), counter
            )
        for baseline in stratum.baselines:
            _count_baseline(experiment.scenario.check, baseline, size, rng, counter)
    return +counter


def _count_baseline(
    check: str, baseline: TwoSlotStratum, frames: int, rng: np.random.Generator, counter: Counter[str]
) -> None:
    """S2 has one try, so the CRC decides only whether a wrong message is noticed."""
    sent, decoded = baseline.run(frames, rng)
    wrong, judge = whole_rows(sent) != whole_rows(decoded), check_of(check, baseline.code.k)
    marks = {
        "errors": wrong,
        "undetected": wrong & judge.passes(decoded, judge.crc(sent)),
        "bit_errors": np.bitwise_count(sent ^ decoded),
    }
    counter.update(
        {f"float/{baseline.protocol.name}/{name}": int(mark.sum()) for name, mark in marks.items()}
    )


def _count_batch(
    experiment: Experiment, nodes: dict[str, Node], stratum: Stratum, batch: Batch, counter: Counter[str]
) -> None:
    scenario = experiment.scenario
    payloads = leading_bits(batch.messages[0], payload_bits_of(scenario))
    outside = {
        protocol: outside_strata(scenario, protocol, batch.draw, stratum.others)
        for protocol in scenario.protocol
        if stratum.others
    }
    lost: dict[tuple[str, str], Flags] = {}
    for model in sorted(nodes, key=lambda name: (name != "float", name == "board")):
        node = nodes[model]
        for protocol, relay, output in play(scenario, node, batch, experiment.protocols_of(model)):
            marks = _marks(payloads, relay, output, outside[protocol] if stratum.margin_only else True)
            errors = lost[model, protocol] = marks["errors"]
            if outside and not stratum.margin_only:
                marks["unforeseen"] = errors & outside[protocol]
            if model != "float" and ("float", protocol) in lost:
                marks["errors_with_float"] = errors & lost["float", protocol]
            if model == "board":
                of_model = lost["fixed", protocol]
                marks |= {"lost_alone": errors & ~of_model, "saved": of_model & ~errors}
                marks["frames"] = np.ones_like(errors)
            for name, values in marks.items():
                total = np.count_nonzero(values) if values.dtype == np.bool_ else values.sum()
                counter[f"{model}/{protocol}/{name}"] += int(total)
        counter.update({f"{model}/{name}": int(value) for name, value in node.counters.items()})
        node.counters.clear()


def _marks(
    payloads: Packed, relay: RelayOutput, output: ReceiveOutput, countable: Flags | bool
) -> dict[str, Numbers]:
    """What is counted, by name: a flag or a number for each frame that has any."""
    delivered = np.ascontiguousarray(output.message)
    wrong = (whole_rows(delivered) != whole_rows(payloads)) & countable
    failed = (output.status == Status.FAILED.value) & countable
    rows = np.flatnonzero(wrong)
    return {
        "errors": wrong | failed,
        "undetected": wrong & ~failed,
        "bit_errors": np.bitwise_count(delivered.take(rows, axis=0) ^ payloads.take(rows, axis=0)),
        "sent": relay.header.sent,
        "decodes": output.decodes,
        **{f"case{case:d}": output.case == case.value for case in (Case.ONE, Case.TWO, Case.THREE)},
    }


@cache
def _keep_freed_arrays() -> None:
    """Freeing one large block makes glibc keep a batch's arrays for the next batch.

    Otherwise it returns them to the system each time, and page faults take longer than the simulation.
    The block is never touched.
    """
    np.empty(31 << 20, np.uint8)
