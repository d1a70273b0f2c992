"""A hash of what a user's node returns on fixed frames. It sees an edit wherever that was made, even in a
data file or a compiled library."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from twrelay.experiments.experiment import Chunk, Experiment, run_chunk
from twrelay.nodes.custom import CustomNode
from twrelay.nodes.routing import ARITHMETIC_STAGES, is_replaced
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario

# Stored run folders hold the hash, so none of this may change.
_EBN0_DB = (-3, 0, *range(2, 13), 15, 20, 25, 30, 40)
_FRAMES = 64  # at each; the rare sampler's, so that words fail and are combined at high SNR too


def outputs_hash(custom: CustomNode, scenario: Scenario) -> str:
    digest, node = hashlib.sha256(), deepcopy(custom.node)

    def recorded(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            result = method(*arguments, **keywords)
            for values in result if isinstance(result, tuple) else [result]:
                # Single precision, since the last bits of a double differ between processors.
                digest.update(np.asarray(values, np.float32).tobytes())
            return result

        return call

    for name in (*ARITHMETIC_STAGES, "relay", "receive", "packet_relay", "packet_receive"):
        if is_replaced(node, name):
            setattr(node, name, recorded(getattr(node, name)))
    protocols = sorted(scenario.protocol)
    scenario = resolve(
        scenario, {"sampler": "rare", "frames": _FRAMES, "protocol": protocols, "link_log": None}
    )
    experiment = Experiment(scenario, ("custom",), custom=replace(custom, node=node))
    for ebn0_db in _EBN0_DB:
        with suppress(Exception), np.errstate(all="ignore"):  # the node need only work at the run's own SNRs
            run_chunk(experiment, Chunk(ebn0_db, 0, _FRAMES, "node outputs"))
    return digest.hexdigest()[:16]
