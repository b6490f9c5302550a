"""A visit's own regulation in µM, whatever feedback was shown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.decoding.regulation.meter import mean_if_whole
from fnirs_bci.decoding.trials.trial_set import whole_haemoglobin
from fnirs_bci.protocol.block_table import Direction, Timing
from fnirs_bci.store import events as ev
from fnirs_bci.store.block_log import BlockLog, BlockRow
from fnirs_bci.store.stored_session import StoredSession, latest
from fnirs_bci.streams.chunk import valid_mean
from fnirs_bci.streams.montage import Chromophore

_USUAL_BASELINE_S = 2.0


@dataclass(frozen=True)
class RunFacts:
    feedback: Timing
    is_tested: bool  # as a localiser and a practice are not
    rating: int | None = None


@dataclass(frozen=True)
class OwnRegulation:
    blocks: tuple[BlockRow, ...]
    runs: dict[str, RunFacts]
    signal: Chromophore
    sign: int  # of the signal's change that lifts the level

    @property
    def main_um(self) -> float | None:
        """Up minus down in the runs with feedback or, if there are none, in all that are tested."""
        tested = [name for name, run in self.runs.items() if run.is_tested]
        return self._up_minus_down([n for n in tested if self.runs[n].feedback != "none"] or tested)

    @property
    def transfer_um(self) -> float | None:
        if all(run.feedback == "none" for run in self.runs.values()):
            return None
        names = [
            name for name, run in self.runs.items() if run.is_tested and run.feedback == "none"
        ]
        return self._up_minus_down(names)

    def _up_minus_down(self, runs: Sequence[str]) -> float | None:
        """Subtract the two means. If the runs have only one direction, the other counts as 0."""
        total, blocks = None, [block for block in self.blocks if block.run in runs]
        for direction, aim in (("up", 1), ("down", -1)):
            if own := [block for block in blocks if block.direction == direction]:
                kept = (block.change_um(self.signal) for block in own if block.left_out is None)
                if not (changes_um := [each for each in kept if each is not None]):
                    return None
                total = (total or 0.0) + self.sign * aim * float(np.mean(changes_um))
        return total


def own_regulation(session: StoredSession) -> OwnRegulation:
    if not (log := BlockLog(session.events)).runs:
        return _of_trials(session)
    runs = {
        run.name: RunFacts(run.feedback_timing, not run.localiser, run.rating)
        for run in log.regulation().runs
    }
    signal = session.tables["protocol"]["signal"]
    return OwnRegulation(tuple(log.rows), runs, signal, 1 if signal == "HbO" else -1)


def _of_trials(session: StoredSession) -> OwnRegulation:
    """Measure each labelled trial in its decoded window. A phase of the session counts as a run."""
    recording, core = (
        session.recording,
        CoreSettings.of_session(session.tables, str(session.folder)),
    )
    if recording.info.kind == "eeg":
        return OwnRegulation((), {}, "HbO", 1)
    paradigm, chromophores = (
        paradigm_type(core.paradigm, "The study"),
        recording.info.montage.chromophores,
    )
    classes = core.classes or tuple(paradigm.activities)
    directions: dict[str, Direction] = {}
    if len(classes) == 2:
        directions = {classes[0]: "up", classes[1]: "down"}
    _, signal = whole_haemoglobin(recording, core.recipe)
    rate_hz = 1 / float(np.median(np.diff(signal.times_s)))

    def mean_um(start_s: float, end_s: float) -> np.ndarray:
        values = signal.values[slice(*np.searchsorted(signal.times_s, (start_s, end_s)))]
        return mean_if_whole(values, (end_s - start_s) * rate_hz)

    decided = session.all_of(ev.TrialDecided)
    faults = {each.onset_s: each.decision.withheld for each in decided if each.decision.is_spoilt}
    online_s = min((each.onset_s for each in decided), default=np.inf)
    blocks, (start_s, end_s) = [], core.features.window_s
    for number, cue in enumerate(m for m in recording.markers if m.label in classes):
        before_s = cue.time_s - (core.features.baseline_s or _USUAL_BASELINE_S)
        changes_um = mean_um(cue.time_s + start_s, cue.time_s + end_s) - mean_um(
            before_s, cue.time_s
        )
        means = zip(chromophores, valid_mean(changes_um).tolist(), strict=True)
        given = {name: value for name, value in means if np.isfinite(value)}
        when = (
            number,
            cue.time_s,
            cue.duration_s,
            "online" if cue.time_s >= online_s else "practice",
        )
        what = cue.label, directions.get(cue.label, "none")
        fault = faults.get(cue.time_s) or (None if given else "no signal")
        blocks.append(BlockRow(*when, *what, given.get("HbO"), given.get("HbR"), fault))
    timing: Timing = "continuous" if paradigm.is_neurofeedback else "none"
    has_online = any(block.run == "online" for block in blocks)
    runs = {"practice": RunFacts("none", not has_online), "online": RunFacts(timing, True)}
    trained = latest(session.events, ev.ModelTrained)
    is_lowered = trained and trained.report.scale and trained.report.scale.direction == "down"
    return OwnRegulation(tuple(blocks), runs, chromophores[0], -1 if is_lowered else 1)
