"""Labelled trials, gathered from recordings by the path that live samples take."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fnirs_bci.decoding.borrowing.donors import Donors, Loan
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.epochs import Epoch, EpochCutter
from fnirs_bci.decoding.trials.excerpt import CueTime
from fnirs_bci.decoding.trials.features import FeatureSpace, feature_space
from fnirs_bci.errors import UserError
from fnirs_bci.streams.chunk import Chunk, Indices, Mask
from fnirs_bci.streams.montage import Montage
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.scan_cues import offered

log = logging.getLogger(__name__)

LEAST_TRIALS_PER_CLASS = 3


class TooFewTrials(UserError):
    pass


@dataclass(frozen=True, eq=False)
class LabelledTrial:
    onset_s: float
    label: str
    epoch: Epoch | None  # None if it touched a gap
    run: int = 0


@dataclass(frozen=True, eq=False)
class TrialSet:
    """Trials in time order, with all that a model needs to know about where they came from."""

    trials: Sequence[LabelledTrial]
    classes: tuple[str, ...]
    recipe: Recipe
    montage: Montage
    pair_names: tuple[str, ...]
    simulated: bool
    donors: Donors | None = None  # other people, whose trials training may borrow

    def __len__(self) -> int:
        return len(self.trials)

    def __getitem__(self, chosen: Indices | Mask) -> "TrialSet":
        return replace(self, trials=[self.trials[n] for n in np.arange(len(self))[chosen]])

    @cached_property
    def space(self) -> FeatureSpace:
        return feature_space(self.recipe.features, self.montage, self.pair_names)

    @cached_property
    def targets(self) -> Indices:
        return np.array([self.classes.index(trial.label) for trial in self.trials], dtype=np.intp)

    @cached_property
    def runs(self) -> Indices:
        return np.array([trial.run for trial in self.trials], dtype=np.intp)

    @cached_property
    def has_signal(self) -> Mask:
        return np.array([self.space.extract(t.epoch) is not None for t in self.trials], dtype=bool)

    @cached_property
    def loan(self) -> Loan | None:
        return self.donors.loan(self.fewest_of_a_class) if self.donors else None

    @property
    def fewest_of_a_class(self) -> int:
        """The size of the smallest class, counting only trials that had signal."""
        return int(np.bincount(self.targets[self.has_signal], minlength=len(self.classes)).min())

    def usable(self, least: int = LEAST_TRIALS_PER_CLASS) -> "TrialSet":
        """Return the trials that had signal. Raise `TooFewTrials` unless each class has `least`."""
        if not len(self):
            raise TooFewTrials(
                "Too few trials: none has its window, {:g} to {:g} s, inside the recording. Check "
                "the events' times with `info --json`, or shorten --window.".format(
                    *self.recipe.features.window_s
                )
            )
        kept = self[self.has_signal]
        counts, totals = (Counter(trial.label for trial in part.trials) for part in (kept, self))
        for label in self.classes:
            if counts[label] < least:
                n_invalid = totals[label] - counts[label]
                invalid = f" ({n_invalid} more had no signal, or movement)" if n_invalid else ""
                if n_invalid and not len(kept):
                    raise TooFewTrials(
                        "Too few trials: none has signal in its window, {:g} to {:g} s. Check the "
                        "signal with `info --quality`, and that the window holds several "
                        "samples.".format(*self.recipe.features.window_s)
                    )
                raise TooFewTrials(
                    f"Too few trials of class '{label}': {counts[label]} usable{invalid}, and at "
                    f"least {least} are needed. Record or add more runs, or choose others with "
                    "--classes."
                )
        return kept

    def of_sessions(self, *sessions: Sequence[LabelledTrial]) -> "TrialSet":
        """Make a set like this one from other trials, with each session as a run of its own."""
        runs = enumerate(sessions)
        return replace(self, trials=[replace(t, run=run) for run, trials in runs for t in trials])

    def before_the_cue(self) -> "TrialSet":
        """Return the pre-cue control: the same trials, with windows that end at their cues."""
        earlier = [
            replace(trial, epoch=trial.epoch and trial.epoch.control) for trial in self.trials
        ]
        return replace(self, trials=earlier, donors=None)

    def apart_from(self, tests: Indices) -> "TrialSet":
        return self[self.is_apart_from(tests)]

    def is_apart_from(self, tests: Indices) -> Mask:
        """Mark the trials that share no sample with the `tests`."""
        onsets_s = np.array([trial.onset_s for trial in self.trials])
        near = np.abs(onsets_s[:, None] - onsets_s[tests]) < self.recipe.span_s
        return np.asarray(~(near & (self.runs[:, None] == self.runs[tests])).any(axis=1))

    def contiguous_folds(self, n_folds: int) -> list[Indices]:
        return np.array_split(np.arange(len(self)), min(n_folds, len(self)))


def offline_cutter(recording: Recording, recipe: Recipe, names: Sequence[str] = ()) -> EpochCutter:
    """Make a cutter for a recording. It is given the companions at once, but never reads ahead."""
    cutter = recipe.cutter([stream.info for stream in (recording, *recording.companions)], names)
    cutter.chain.push_companions([companion.samples for companion in recording.companions])
    return cutter


def whole_haemoglobin(
    recording: Recording, recipe: Recipe, pair_names: Sequence[str] = ()
) -> tuple[tuple[str, ...], Chunk]:
    """Return the pairs in use, and their filtered values as (samples, pairs, chromophores)."""
    cutter = offline_cutter(recording, recipe, pair_names)
    chain = cutter.chain
    chunk = Chunk.join([*map(chain.process, recording.samples.blocks())])
    names = [pair.name for pair in chain.pairs]
    values = chunk.values.reshape(len(chunk), len(names), len(chain.chromophores))
    used = values[:, [names.index(name) for name in cutter.pair_names]]
    return cutter.pair_names, Chunk(chunk.times_s, used)


def gather_trials(
    recordings: Sequence[Recording],
    classes: Sequence[str],
    recipe: Recipe,
    pair_names: Sequence[str] = (),
) -> TrialSet:
    trials: list[LabelledTrial] = []
    jitter_s = recipe.classifier.jitter_s
    if not pair_names and (bad := set.intersection(*({*r.marked_bad} for r in recordings))):
        usual = offline_cutter(recordings[0], recipe, ()).pair_names
        pair_names = [name for name in usual if name not in bad]
    for run, recording in enumerate(recordings):
        cutter = offline_cutter(recording, recipe, pair_names)
        pair_names = cutter.pair_names
        # Live, a trial ends with the first sample that is late enough, in order of arrival.
        reached_s = np.maximum.accumulate(recording.samples.times_s)
        markers = [marker for marker in recording.markers if marker.label in classes]
        for marker in recording.markers:
            if marker.label in classes or offered(marker.label):
                cutter.cues.note(CueTime(marker.time_s, marker.duration_s))
        n_pushed = 0
        n_before = len(trials)
        for marker in markers:
            end_s = cutter.end_s(marker.time_s + recipe.training_tail_s)
            n_needed = int(np.searchsorted(reached_s, end_s)) + 1
            cutter.push(recording.samples[n_pushed:n_needed])
            n_pushed = n_needed
            if cutter.has_passed(marker.time_s, finished=True):
                epoch = cutter.cut_for_training(marker.time_s, jitter_s)
                trials.append(LabelledTrial(marker.time_s, marker.label, epoch, run))
        if n_cut := len(markers) - (len(trials) - n_before):
            log.warning("%s ends too soon for %d of its trials.", recording.info.name, n_cut)
    simulated = any(recording.info.simulated for recording in recordings)
    montage = recordings[0].info.montage
    return TrialSet(trials, tuple(classes), recipe, montage, tuple(pair_names), simulated)
