"""A block of recorded frames through the bit-accurate node, and what became of each."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fixedpoint.model import FixedModel
from fixedpoint.trace_steps import receive_steps, relay_steps
from reference.arrays import Integers, Numbers, unpack
from reference.codes.crc import CRCS
from reference.errors import InputError
from reference.node.decisions import quantise
from reference.node.interface import Status, receive_request, relay_request
from reference.node.protocols import PROTOCOLS
from reference.node.trace import Trace
from twrelay.captures.capture import Capture
from twrelay.captures.layout import DESTINATION, RELAY, SNR_COLUMNS, WORD
from twrelay.captures.samples.stream import FrameBlock
from twrelay.settings.scenario import (
    BITS_ONLY_PROTOCOLS,
    Scenario,
    default_of,
    ebn0_points,
    link_amplitudes,
    profile_of,
    protocols_of,
)

_STATUS_NAMES = np.array([status.name.lower() for status in Status])
_PACKED = ("bits", "codeword", "message")


class BlockResult(NamedTuple):
    results: dict[str, Numbers]  # one row a frame
    quality: Numbers  # the higher, the better the frame decoded


class Replay:
    def __init__(self, capture: Capture, scenario: Scenario) -> None:
        self._capture, self._profile, self._retries = capture, capture.profile, scenario.retries
        self._packets = self._profile.packets
        profile = profile_of(scenario)
        # Only a CRC can pick among a search's candidates.
        checked = profile if capture.header_columns else replace(profile, chase=0, erasures=0)
        self.node = FixedModel(checked, scenario.dc_offset, scenario.gain_db)
        steps = (*relay_steps(profile), *receive_steps(profile))
        self._places = {field.name: place for place, field in enumerate(steps)}
        self.protocol = None if capture.layout is WORD else _one_protocol(scenario)
        self.snr_indices: Integers | None = None  # from the scenario, if the capture has none
        has_snrs = self._packets or SNR_COLUMNS[0] in capture.header_columns  # a packet's node measures them
        if capture.layout == DESTINATION and not has_snrs:
            self.snr_indices = self.node.estimate(np.array([_amplitudes(scenario, capture)]), None)

    def node_input(self, samples: Numbers, *, invert: bool) -> Integers:
        """The ADC codes that the node is given for a file's samples, in any units."""
        largest, scale = self._profile.adc_max, self._capture.scale
        if scale.step:
            heard = self.node.sample((samples - scale.zero) * (-scale.step if invert else scale.step))
            return -unpack(heard, samples.shape[1]).view(np.int8) if self.node.profile.bits_only else heard
        if scale.units == "bits":  # 0 is the largest code, and 1 its mirror image
            codes, is_mirrored = np.full(samples.shape, largest, np.int16), samples != invert
        else:
            half = largest + 1  # the wrap is for codes that were printed without their sign
            codes = ((samples - scale.zero + half) % (2 * half) - half).astype(np.int16)
            is_mirrored = np.bool_(invert)
        # A mid-rise code x stands for x + 1/2, so its mirror image is -1 - x.
        mirrored = -1 - codes if self._profile.adc_rounding == "floor" else np.minimum(-codes, largest)
        return np.where(is_mirrored, mirrored, codes)

    def run(self, codes: Integers, headers: dict[str, Integers], trace: Trace | None = None) -> BlockResult:
        layout = self._capture.layout
        words = dict(zip(layout.words, np.split(codes, len(layout.words), axis=1), strict=True))
        if self.node.profile.bits_only:
            words = {name: quantise(samples) for name, samples in words.items()}
        elif trace:
            for name, samples in words.items():
                trace.record(name, np.arange(len(codes)), samples=samples)
        if layout is WORD:
            return self._word(
                words["direct"], headers.get("source_tag" if self._packets else "source_crc"), trace
            )
        values: dict[str, Any] = headers | words | {"protocol": self.protocol, "retries": self._retries}
        return self._relay(values, trace) if layout is RELAY else self._destination(values, trace)

    def _word(self, samples: Integers, crc: Integers | None, trace: Trace | None) -> BlockResult:
        node, rows, bits = self.node, np.arange(len(samples)), self.node.hard_decisions(samples)
        codeword, passed = node.decode("direct", samples, np.zeros_like(rows) if crc is None else crc, trace)
        status = np.where(passed, "direct", "failed")
        quality: Integers = passed.astype(np.int64)
        if crc is None:
            corrected = node.codec.decode(bits)[1]
            status = np.where(corrected < 0, "failed", "unchecked")
            quality = -np.where(corrected < 0, 2 * node.code.t, corrected)
        results = {"status": status, "case": np.zeros_like(rows), "decodes": np.ones_like(rows)}
        return BlockResult(results | {"message": node.packets.payload(codeword)}, quality)

    def _relay(self, values: dict[str, Any], trace: Trace | None) -> BlockResult:
        output = self.node.relay(relay_request(values), trace)
        header = output.header
        results = {
            "status": np.where(header.sent, "forwarded", "silent"),
            "indicator": header.indicator.astype(np.int64),
            "codeword": output.codeword,
        }
        return BlockResult(
            results | ({} if self._packets else {"relay_crc": header.crc}), results["indicator"]
        )

    def _destination(self, values: dict[str, Any], trace: Trace | None) -> BlockResult:
        own = "own_payload" if self._packets else "own_message"
        values[own] = values[own].astype(np.uint8)
        values = values if self._packets else self._defaults(values) | values
        output = self.node.receive(receive_request(values), trace)
        if trace and "links" in values:
            combined = np.flatnonzero(output.case)
            trace.record("lut", combined, snr_indices=values["links"][combined])
        results = {name: getattr(output, name) for name in ("status", "case", "decodes", "message")}
        results["status"] = _STATUS_NAMES[output.status]
        return BlockResult(results, (output.status != Status.FAILED).astype(np.int64))

    def _defaults(self, headers: dict[str, Integers]) -> dict[str, Numbers]:
        """The links, and what stands for the header's columns that a capture may lack."""
        absent = np.zeros_like(headers["source_crc"])
        indicator = headers.get("indicator", absent)
        sent = indicator if PROTOCOLS[str(self.protocol)].selective else np.ones_like(indicator)
        links: Integers
        if self.snr_indices is None:
            links = np.stack([headers[name] for name in SNR_COLUMNS], axis=1).astype(np.int16)
        else:
            links = self.snr_indices.repeat(len(sent), axis=0)
        return {"sent": sent, "indicator": indicator, "relay_crc": absent, "links": links}

    def report(self, block: FrameBlock, outcome: BlockResult, trace: Trace) -> list[dict[str, Any]]:
        """Each frame as plain data, with the stages that it went through in the node's order."""
        names = sorted(trace.values, key=self._place)
        frames = []
        for row in range(len(block.samples)):
            stages = {}
            for name in (name for name in names if trace.ran[name][row]):
                word, _, stage = name.partition(".")
                if stage == "codeword" and trace.values[f"{word}.corrected"][row] >= 0:
                    flipped = trace.values[name][row] ^ trace.values[f"{word}.bits"][row]
                    stages[f"{word}.flipped"] = np.flatnonzero(unpack(flipped, self.node.code.n)).tolist()
                stages[name] = self._plain(stage, trace.values[name][row])
            line = None if block.lines is None else int(block.lines[row, 0])
            results = {name: self._plain(name, values[row]) for name, values in outcome.results.items()}
            frames.append({"frame": block.first_frame + row, "line": line, **results, "stages": stages})
        return frames

    def _place(self, name: str) -> float:
        """The node's order. A word's samples come before its bits, and the SNR indices before the tables."""
        word, _, step = name.partition(".")
        following = {"samples": f"{word}.bits", "snr_indices": "lut.direct_gain"}
        return self._places[following[step]] - 0.5 if step in following else self._places[name]

    def _plain(self, name: str, value: Numbers) -> Any:
        if name in _PACKED:
            return value.tobytes().hex()
        if name.endswith("crc"):
            return f"0x{int(value):0{CRCS[self._profile.check].width // 4}x}"
        return value.tolist()


def _one_protocol(scenario: Scenario) -> str:
    """Of the default pair, the one that always sends: it does what the other does whenever that sends."""
    default_pair = BITS_ONLY_PROTOCOLS if scenario.adc_bits == 1 else default_of("protocol")
    if set(scenario.protocol) == set(default_pair):
        return next(protocol.name for protocol in protocols_of(scenario) if not protocol.selective)
    if len(scenario.protocol) > 1:
        raise InputError(f"a capture has one protocol; pass --protocol {' or '.join(scenario.protocol)}")
    return scenario.protocol[0]


def _amplitudes(scenario: Scenario, capture: Capture) -> tuple[float, ...]:
    if len(ebn0_points(scenario)) != 1 or scenario.fading != "none":
        raise InputError(
            f"{capture.path} has no SNR indices, which combining needs; add the columns "
            f"{', '.join(SNR_COLUMNS)}, or give one --ebn0 (with --h, --h1 and --h2, and no --fading)"
        )
    return link_amplitudes(scenario, ebn0_points(scenario)[0])
