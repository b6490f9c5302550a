"""What there is to plot of a stream and its trials. It serves no decision."""

import math
from collections.abc import Sequence

import numpy as np

from fnirs_bci.decoding.activation import RecursiveGlm
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.trials.classes import is_idle
from fnirs_bci.decoding.trials.feature_settings import choose_pairs
from fnirs_bci.decoding.trials.trial_set import whole_haemoglobin
from fnirs_bci.processing.chain import Chain
from fnirs_bci.store.events import CueGiven, Event, TrialLabelled
from fnirs_bci.streams.chunk import Chunk, Floats, Marker, valid_mean
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.montage import CHROMOPHORES, Chromophore
from fnirs_bci.streams.recording import Recording
from fnirs_bci.streams.ring import RingBuffer
from fnirs_bci.views.averages import TIMES_S, ClassAverages, course_of
from fnirs_bci.views.head import head_map
from fnirs_bci.views.trial_log import LoggedTrial, TrialLog

SHOWN_S = 60.0
UNDECLARED = "(undeclared)"
_BLOCK_S = 20.0
_RESPONDING_T, _MOST_RESPONDING = 3.5, 4
_COLOURS = {"HbO": "red", "HbR": "blue"}
LINE_STYLES = {"HbO": "solid", "HbR": "dashed"}


def haemoglobin_axis(chromophores: Sequence[Chromophore]) -> str:
    return ", ".join(f"{name} {_COLOURS[name]}" for name in chromophores) + " (µM)"


class Responses:
    """A stream's responses to its trials. Pass events before the samples that came with them."""

    def __init__(self, streams: Sequence[StreamInfo], recipe: Recipe) -> None:
        self._chain = chain = Chain(streams[0], recipe.chain, recipe.cleaning, streams[1:])
        self.pairs, self.chromophores = chain.pairs, chain.chromophores
        used = choose_pairs(chain.pairs, recipe.features)
        self.used = np.array([pair.name in used for pair in chain.pairs])
        self.map = head_map(streams[0].montage, chain.pairs)
        self.trial_log = TrialLog()
        self.averages = ClassAverages(len(self.pairs))
        self.glm = RecursiveGlm(len(self.pairs))
        self.history = RingBuffer(chain.n_columns, math.ceil(1.2 * SHOWN_S * chain.rate_hz))
        self._n_block = math.ceil(_BLOCK_S * streams[0].rate_hz)
        self._open: list[LoggedTrial] = []
        self._undeclared: dict[int, Floats] = {}

    def follow(self, event: Event) -> None:
        self.trial_log.follow(event)
        if isinstance(event, CueGiven):
            self._open.append(trial := self.trial_log.trials[-1])
            self.glm.add_trial(Marker(trial.onset_s, trial.label or UNDECLARED, trial.duration_s))
        elif isinstance(event, TrialLabelled) and event.label and event.trial in self._undeclared:
            self.averages.add(event.label, self._undeclared.pop(event.trial))

    def push(self, chunks: Sequence[Chunk]) -> None:
        self._chain.push_companions(chunks[1:])
        for start in range(0, len(chunks[0]), self._n_block):
            haemoglobin = self._chain.process(chunks[0][start : start + self._n_block])
            if len(haemoglobin):
                self.history.push(haemoglobin)
                first = haemoglobin.values[:, :: len(self.chromophores)]
                self.glm.push(Chunk(haemoglobin.times_s, first))
                self.close_trials(haemoglobin.times_s[-1] - TIMES_S[-1])

    def close_trials(self, before_s: float = math.inf) -> None:
        while self._open and self._open[0].onset_s < before_s:
            if (trial := self._open.pop(0)).abandoned:
                continue
            course = course_of(self.history.since(0)[1], trial.onset_s)
            if trial.label:
                self.averages.add(trial.label, course)
            else:
                self._undeclared[trial.number] = course

    def activation(self, label: str) -> Floats:
        """Return each pair's t-value for the first chromophore; NaN for unused pairs."""
        return np.where(self.used, self.glm.t_values(label), np.nan)

    def strongest_class(self) -> str | None:
        """Return the most active class; rest or undeclared trials only if there is no other."""
        tasks = [c for c in self.glm.labels if c != UNDECLARED and not is_idle(c)]
        return max(
            tasks or self.glm.labels,
            key=lambda label: np.nan_to_num(np.abs(self.activation(label))).max(),
            default=None,
        )

    def responding(self, label: str) -> list[int]:
        """List the few pairs that respond most, all in one direction; perhaps none."""
        t_values = np.nan_to_num(self.activation(label))
        t_values *= np.sign(t_values[np.abs(t_values).argmax()])
        ranked = np.argsort(-t_values)[:_MOST_RESPONDING].tolist()
        return sorted(pair for pair in ranked if t_values[pair] >= _RESPONDING_T)


def mean_course(recording: Recording, recipe: Recipe) -> Chunk:
    """Average a whole recording's chromophores over the pairs in use. EEG has none."""
    if recording.info.kind == "eeg":
        return Chunk.empty(len(CHROMOPHORES))
    _, chunk = whole_haemoglobin(recording, recipe)
    return Chunk(chunk.times_s, valid_mean(chunk.values - valid_mean(chunk.values), axis=1))
