"""A run folder: one scenario, one writer, any number of readers."""

import os
from contextlib import ExitStack
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, Self

from reference.errors import InputError
from reference.node.protocols import PROTOCOLS
from reference.sampling.point import Point
from reference.sampling.strata import plan_of
from reference.sampling.tally import UNDETAILED, Tally
from twrelay.experiments.experiment import Experiment
from twrelay.experiments.pilot import Pilot
from twrelay.experiments.points import points_of
from twrelay.experiments.workers import workers_for
from twrelay.files.writing import refuse_overwriting, sole_writer, write_whole
from twrelay.runs.log import CountsLog
from twrelay.runs.manifest import MANIFEST, hash_of, read_identity, write_manifest
from twrelay.runs.node_outputs import outputs_hash
from twrelay.settings.scenario import SETTINGS, Scenario, default_of, explicit_settings
from twrelay.settings.scenario_file import NOT_SAVED, is_written_by, scenario_text

COUNTS = "counts.jsonl"
_OUTPUTS = (COUNTS, "results.csv", "bler.png", "bler.svg")
_MODELS = ("float", "fixed", "custom", "board")
_NODE_CODE, _NODE_OUTPUTS = "node fingerprint", "node outputs"


class RunFolder:
    def __init__(self, path: str, experiment: Experiment) -> None:
        self.path, self.experiment = Path(path), experiment
        self._identity = experiment.identity()
        if experiment.custom:
            self._identity[_NODE_OUTPUTS] = outputs_hash(experiment.custom, experiment.scenario)
        self._stored_identity()

    def __enter__(self) -> Self:
        with ExitStack() as lock:
            lock.enter_context(sole_writer(self.path))
            stored = self._stored_identity()  # again, now that no other writer can slip in
            self.log = CountsLog(self.path / COUNTS, hash_of(self._identity))
            if stored != self._identity:
                self._replay(CountsLog(self.path / COUNTS, hash_of(stored)))
            write_manifest(self.path, self._identity)  # a version 1 folder becomes version 2
            write_whole(self.path / "scenario.toml", self._scenario_text())
            self._lock = lock.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def tallies(self) -> list[Tally]:
        """All that the folder holds, from this command and from earlier ones."""
        return _tallies(self.log, self.experiment)

    def _scenario_text(self) -> str:
        """The defaults are written out too, so that the file means the same in a later release."""
        scenario = self.experiment.scenario
        settings = asdict(scenario)
        for profile in self.experiment.profiles():
            settings |= {} if profile.bits_only else profile.settings()
        not_given = SETTINGS.keys() - explicit_settings(scenario)
        return scenario_text(settings | dict.fromkeys(NOT_SAVED), not_given)

    def _stored_identity(self) -> dict[str, Any]:
        """Refuses a folder that holds anything but this experiment."""
        if not (self.path / MANIFEST).exists():
            own = [] if is_written_by(self.path / "scenario.toml", "sweep") else ["scenario.toml"]
            refuse_overwriting(self.path, [*_OUTPUTS, *own], "a run")
            return self._identity
        stored = read_identity(self.path)
        for key in self._identity | stored:
            if stored.get(key) == self._identity.get(key):
                continue
            if key not in (_NODE_CODE, _NODE_OUTPUTS):
                raise InputError(
                    f"{self.path} holds a run of another scenario: its {key} is {_shown(stored, key)}, "
                    f"not {_shown(self._identity, key)}; use another --out"
                )
            if _NODE_OUTPUTS in stored:
                raise self._edited_node("code or constants" if key == _NODE_CODE else "outputs")
        return stored

    def _replay(self, old: CountsLog) -> None:
        """An identity with no node outputs cannot vouch for a user's node, and a sample of the chunks could
        miss an edit. So each is run again, once, and stored under the full identity if its counts agree."""
        experiment = self.experiment
        with workers_for(experiment) as workers:
            pilot = cache(lambda ebn0_db: Pilot(experiment, ebn0_db, workers))
            for chunk in (chunk for chunk in old if chunk not in self.log):
                counts = workers.start(experiment, pilot(chunk.ebn0_db).steered(chunk)).wait()
                if counts != old.counts_of(chunk):
                    raise self._edited_node("counts on the stored frames")
                plan = plan_of(experiment.design, chunk.ebn0_db)
                self.log.record(chunk, plan.weights, plan.omitted, counts)

    def _edited_node(self, what: str) -> InputError:
        return InputError(
            f"{self.path} holds a run of another scenario: {self._identity['node']} has been edited, "
            f"since its {what} differ; use another --out"
        )


def read_run(path: str | os.PathLike[str]) -> tuple[dict[str, Any], list[Point]]:
    """The identity and the points of a run of any version, even an unfinished one."""
    identity = read_identity(Path(path))
    settings = {key: value for key, value in identity.items() if key in SETTINGS}
    settings["protocol"] = [name for name in PROTOCOLS if name in identity["protocol"]]
    scenario = Scenario(**settings)
    log = CountsLog(Path(path) / COUNTS, hash_of(identity))
    widest = "fixed" if "adc_bits" in identity else "float"  # a margin adds to what CRC-32 may let through
    if not (tallies := _tallies(log, Experiment(scenario, (widest,)))):
        raise InputError(f"{path} holds no counts yet; run its command again")
    models = [name for name in _MODELS if name in identity["models"]]
    return identity, points_of(tallies, scenario, models, identity)


def _tallies(log: CountsLog, experiment: Experiment) -> list[Tally]:
    """The `omitted` of a version 1 row is too large, so it is worked out again."""
    tallies = log.tallies()
    for tally in tallies:
        if tally.total(UNDETAILED):
            tally.omitted = plan_of(experiment.design, tally.ebn0_db).omitted
    return tallies


def _shown(identity: dict[str, Any], key: str) -> str:
    value = identity.get(key, default_of(key) if key in SETTINGS else None)
    return ",".join(value) if isinstance(value, list) else str(value)
