"""Training and evaluation of SSVEP on recordings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.ssvep.detector import Command, SsvepDetector, SsvepModel
from fnirs_bci.decoding.ssvep.scoring import commands_in, count_gazes, score_gaze
from fnirs_bci.decoding.ssvep.training import fit_ssvep, ssvep_classes
from fnirs_bci.decoding.trials.classes import choose_classes
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.decoding.validation.statistics import summarise
from fnirs_bci.files.read import read_eeg
from fnirs_bci.offline.labelled_recordings import labels_in
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.recording import Recording
from fnirs_bci.views.summary import evaluation_summary


@dataclass(frozen=True)
class SsvepEvaluation:
    score: Score
    counts: dict[str, Any]
    commands: Sequence[tuple[int, Command]]  # each with the number of its recording
    method: str
    simulated: bool

    def __repr__(self) -> str:
        return evaluation_summary(self.to_json())

    def to_json(self) -> dict[str, Any]:
        return {
            "balanced_accuracy": self.score.balanced_accuracy,
            "chance_limit": self.score.balanced_chance_limit,
            **summarise(self.score),
            "permutation_test": "labels shuffled against predictions",
            "method": self.method,
            "simulated": self.simulated,
            **self.counts,
            "commands": [asdict(command) | {"run": run} for run, command in self.commands],
            **self.score.to_json(),
        }


def _read(paths: Sequence[str | Path], config: Config) -> tuple[list[Recording], list[str]]:
    recordings = [read_eeg(path, config.core.input) for path in paths]
    return recordings, labels_in(recordings)


def train_ssvep(paths: Sequence[str | Path], config: Config) -> SelfPacedModel:
    recordings, labels = _read(paths, config)
    classes = ssvep_classes(choose_classes(labels, config.core.classes))
    return SelfPacedModel(ssvep=fit_ssvep(recordings, classes, config.core.ssvep))


def evaluate_ssvep(
    paths: Sequence[str | Path], config: Config, model: SelfPacedModel | None
) -> SsvepEvaluation:
    """Score an SSVEP model on recordings or, without one, cross-validate.

    Each class's trials are cut into contiguous folds of their own, since rest often comes in one
    block. A cross-validation lists only the commands within the trials.
    """
    recordings, labels = _read(paths, config)
    settings = config.core.ssvep
    classes = model.classes if model else ssvep_classes(choose_classes(labels, config.core.classes))
    cues = [
        (run, cue)
        for run, recording in enumerate(recordings)
        for cue in recording.markers
        if cue.label in classes
        and cue.time_s + settings.scored_s[0] <= recording.samples.times_s[-1]
    ]

    def detect(fitted: SsvepModel) -> list[list[Command]]:
        return [SsvepDetector(fitted, r.info, settings).process(r.samples) for r in recordings]

    found: dict[tuple[int, Marker], list[Command]] = {}
    if model is not None:
        by_run, method = detect(model.ssvep), "saved model"
        found = {(run, cue): commands_in(cue, by_run[run], settings) for run, cue in cues}
        commands = [(run, command) for run, listed in enumerate(by_run) for command in listed]
    else:
        n_folds = config.core.validation.folds
        method = f"{n_folds} folds, contiguous within each class"
        by_class = [[entry for entry in cues if entry[1].label == label] for label in classes]
        for fold in range(n_folds):
            tests = [
                own[n]
                for own in by_class
                for n in np.array_split(np.arange(len(own)), n_folds)[fold]
            ]
            rest = [
                replace(r, markers=tuple(m for m in r.markers if (run, m) not in tests))
                for run, r in enumerate(recordings)
            ]
            by_run = detect(fit_ssvep(rest, classes, settings))
            found |= {(run, cue): commands_in(cue, by_run[run], settings) for run, cue in tests}
        commands = [(run, command) for run, cue in cues for command in found[run, cue]]
    score = Score(
        [score_gaze(cue, found[run, cue], settings, run) for run, cue in cues],
        classes,
        cross_validated=model is None,
    )
    counts = count_gazes([(cue, found[run, cue]) for run, cue in cues])
    return SsvepEvaluation(
        score, counts, commands, method, any(r.info.simulated for r in recordings)
    )
