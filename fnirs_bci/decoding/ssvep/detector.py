"""Self-paced SSVEP: a command when the subject has looked at one light for long enough."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, model_validator
from scipy.special import softmax

from fnirs_bci.decoding.ssvep.channels import Channels
from fnirs_bci.decoding.ssvep.features import N_FILTERED_HARMONICS, SsvepFeatures
from fnirs_bci.errors import UserError
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk, Floats, Indices, Mask
from fnirs_bci.streams.info import StreamInfo

STEP_S = 0.25
_BATCH = 200  # windows; bounds the memory


class SsvepSettings(Settings):
    source: str = Field(
        default="",
        title="EEG source",
        description="The hybrid's EEG source, like --source. Default: sim if the fNIRS is sim, "
        "else lsl.",
    )
    frequencies_hz: tuple[Annotated[float, Field(ge=5, le=30)], ...] = Field(
        default=(8.0, 13.0),
        min_length=2,
        title="Lights",
        description="The lights' frequencies. The first opens the hand, the second closes it.",
    )
    channels: tuple[str, ...] = Field(
        default=(), description="The EEG channels to use; O1-PO7 is a bipolar one. Default: all."
    )
    window_s: float = Field(
        default=3.0, ge=1, le=5, description="Length of EEG used for each update."
    )
    confidence: float = Field(
        default=0.6, ge=0.5, lt=1, description="The probability required for a command."
    )
    dwell_s: float = Field(default=1.0, ge=0, description="How long that probability must be held.")
    refractory_s: float = Field(default=3.0, ge=0.5, description="Minimum time between commands.")
    scored_s: tuple[float, float] = Field(
        default=(2.0, 6.5),
        description="The first command in this span after a cue scores its trial.",
    )

    @model_validator(mode="after")
    def _lights_differ(self) -> Self:
        if np.diff(sorted(self.frequencies_hz)).min() < 0.5:
            raise ValueError("frequencies_hz must be at least 0.5 Hz apart")
        return self


class SsvepModel(Settings):
    """An SSVEP model, with a class for each light (named by nominal frequency) and `rest` last."""

    classes: tuple[str, ...] = Field(min_length=2)
    frequencies_hz: tuple[Annotated[float, Field(gt=0)], ...]  # as found in calibration
    channels: tuple[str, ...] = Field(min_length=1)
    window_s: float = Field(ge=1, le=5)
    filters: tuple[tuple[float, ...], ...]
    weights: tuple[tuple[float, ...], ...]
    offsets: tuple[float, ...]

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        n_lights = len(self.frequencies_hz)
        shapes = [(len(rows), *{len(row) for row in rows}) for rows in (self.filters, self.weights)]
        n_filters = N_FILTERED_HARMONICS * n_lights
        expected = [(n_filters, len(self.channels)), (n_lights + 1, n_filters + 2 * n_lights)]
        if shapes != expected or not len(self.classes) == len(self.offsets) == n_lights + 1:
            raise ValueError("the weights do not fit the lights and channels")
        return self


@dataclass(frozen=True)
class Command:
    time_s: float
    label: str


def windows_at(eeg: Chunk, ends: Indices, n_samples: int, rate_hz: float) -> tuple[Floats, Mask]:
    """Return the windows that end before samples `ends`, and which are whole, finite and alive."""
    every_window = sliding_window_view(eeg.values, n_samples, axis=0).transpose(0, 2, 1)
    windows = every_window[ends - n_samples]
    spans_s = eeg.times_s[ends - 1] - eeg.times_s[ends - n_samples]
    # Judged on the newest step, so that a dead amplifier stops commands immediately.
    alive = (np.ptp(windows[:, -max(2, round(STEP_S * rate_hz)) :], axis=1) > 0).any(axis=1)
    whole = np.abs(spans_s - n_samples / rate_hz) < STEP_S
    return windows, whole & alive & np.isfinite(windows).all(axis=(1, 2))


class SsvepDetector:
    """A detector that updates every 0.25 s. `sound` tells whether its last window was usable."""

    def __init__(self, model: SsvepModel, info: StreamInfo, settings: SsvepSettings) -> None:
        require_rate(info, model.frequencies_hz)
        self._model = model
        self._settings = settings
        self._rate_hz = info.rate_hz
        self._channels = Channels(info, model.channels)
        self._features = SsvepFeatures(model.frequencies_hz, info.rate_hz, model.window_s)
        self._filters, self._weights = np.array(model.filters), np.array(model.weights)
        self._n_step = round(STEP_S * info.rate_hz)
        self._held = Chunk.empty(len(model.channels))
        self._looking: tuple[int, float] | None = None  # at which light, and since when
        self._last_s = -np.inf
        self.sound = False
        self.latest: list[float] | None = None  # each light's probability

    def process(self, chunk: Chunk) -> list[Command]:
        n_window = self._features.n_samples
        eeg = Chunk.join([self._held, self._channels.of(chunk)])
        ends = np.arange(n_window, len(eeg) + 1, self._n_step)
        self._held = eeg[len(ends) * self._n_step :]
        commands = []
        for start in range(0, len(ends), _BATCH):
            batch = ends[start : start + _BATCH]
            windows, sound = windows_at(eeg, batch, n_window, self._rate_hz)
            probabilities = np.zeros((len(batch), len(self._weights)))
            if sound.any():
                features = self._features.extract(
                    self._features.spectra(windows[sound]), self._filters
                )
                probabilities[sound] = softmax(
                    features @ self._weights.T + self._model.offsets, axis=1
                )
            self.sound = bool(sound[-1])
            self.latest = probabilities[-1, :-1].tolist()
            for time_s, row in zip(eeg.times_s[batch - 1].tolist(), probabilities, strict=True):
                if label := self._update(time_s, row[:-1]):
                    commands.append(Command(time_s, label))
        return commands

    def _update(self, time_s: float, lights: Floats) -> str | None:
        settings, best = self._settings, int(lights.argmax())
        if lights[best] < settings.confidence:
            self._looking = None
            return None
        if self._looking is None or self._looking[0] != best:
            self._looking = (best, time_s)
        slack_s = STEP_S / 2
        if (
            time_s - self._looking[1] + slack_s < settings.dwell_s
            or time_s - self._last_s + slack_s < settings.refractory_s
        ):
            return None
        self._last_s = time_s
        return self._model.classes[best]


def require_rate(info: StreamInfo, frequencies_hz: tuple[float, ...]) -> None:
    if info.rate_hz < (needed_hz := 4.5 * max(frequencies_hz)):
        raise UserError(
            f"{info.name} has {info.rate_hz:g} samples per second, and these lights need "
            f"{needed_hz:g}. Raise the amplifier's rate."
        )
