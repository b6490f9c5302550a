"""Fits an SSVEP model on cued gazes."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fnirs_bci.decoding.ssvep.channels import Channels
from fnirs_bci.decoding.ssvep.detector import (
    STEP_S,
    SsvepModel,
    SsvepSettings,
    require_rate,
    windows_at,
)
from fnirs_bci.decoding.ssvep.features import SsvepFeatures
from fnirs_bci.errors import UserError, listing
from fnirs_bci.streams.chunk import Floats
from fnirs_bci.streams.recording import REST, Recording

_REACTION_S = 1.0  # from a cue until the gaze and the response have settled
_USUAL_TRIAL_S = 5.0
_LEAST_TRIALS = 2
_LIGHT_ERROR = 0.04  # how far from its nominal frequency an LED is searched for
_BETTER_FIT = 1.5
_LOGISTIC_C = 0.05


def light_hz(label: str) -> float | None:
    """Return the frequency in a label such as 13, 8.5 or 13Hz, or None."""
    match = re.fullmatch(r"(?i)(\d+(?:\.\d+)?)\s*(?:hz)?", label)
    return float(match[1]) if match and 4 <= float(match[1]) <= 40 else None


def ssvep_classes(labels: Sequence[str]) -> tuple[str, ...]:
    lights = sorted({label for label in labels if light_hz(label)}, key=lambda x: light_hz(x) or 0)
    if not lights or REST not in labels:
        raise UserError(
            "SSVEP needs events that are named by their frequency in Hz, and events called "
            f"'rest'. There are: {listing(labels)}. Give such events in an events.tsv."
        )
    return (*lights, REST)


def fit_ssvep(
    recordings: Sequence[Recording], classes: Sequence[str], settings: SsvepSettings
) -> SsvepModel:
    from sklearn.linear_model import LogisticRegression

    info = recordings[0].info
    channels = Channels(info, settings.channels).names
    nominal_hz = tuple(light_hz(label) or 0.0 for label in classes[:-1])
    require_rate(info, nominal_hz)
    trials = _cut_trials(recordings, classes, channels, settings.window_s)
    found_hz = [
        _true_frequency(trials[c], hz, info.rate_hz)
        for c, hz in zip(classes, nominal_hz, strict=False)
    ]

    features = SsvepFeatures(found_hz, info.rate_hz, settings.window_s)
    spectra = [features.spectra(np.concatenate(trials[label])) for label in classes]
    filters = features.spatial_filters(spectra[:-1])
    examples = np.concatenate([features.extract(part, filters) for part in spectra])
    targets = np.repeat(np.arange(len(classes)), [len(part) for part in spectra])
    mean, spread = examples.mean(axis=0), np.maximum(examples.std(axis=0), 1e-9)
    # scikit-learn 1.10 has replaced C by its inverse.
    has_alpha = "alpha" in LogisticRegression().get_params()
    penalty = {"alpha": 1 / _LOGISTIC_C} if has_alpha else {"C": _LOGISTIC_C}
    fitted = LogisticRegression(**penalty, max_iter=500).fit((examples - mean) / spread, targets)
    weights, offsets = fitted.coef_ / spread, fitted.intercept_ - fitted.coef_ @ (mean / spread)
    if len(classes) == 2:  # scikit-learn gives only the second class's lead
        weights, offsets = np.vstack([0 * weights, weights]), np.append(0.0, offsets)
    return SsvepModel(
        classes=tuple(classes),
        frequencies_hz=tuple(found_hz),
        channels=channels,
        window_s=settings.window_s,
        filters=tuple(map(tuple, filters.tolist())),
        weights=tuple(map(tuple, weights.tolist())),
        offsets=tuple(offsets.tolist()),
    )


def _cut_trials(
    recordings: Sequence[Recording],
    classes: Sequence[str],
    channels: tuple[str, ...],
    window_s: float,
) -> dict[str, list[Floats]]:
    """Cut each trial's usable windows, and group the trials by class."""
    trials: dict[str, list[Floats]] = defaultdict(list)
    rate_hz = recordings[0].info.rate_hz
    n_samples = round(window_s * rate_hz) + 1
    for recording in recordings:
        if abs(recording.info.rate_hz / rate_hz - 1) > 0.002:
            raise UserError(
                "These recordings have different sample rates. Use recordings of one rate."
            )
        samples = recording.samples
        eeg = Channels(recording.info, channels).of(samples)
        for marker in (marker for marker in recording.markers if marker.label in classes):
            length_s = max(marker.duration_s or _USUAL_TRIAL_S, window_s)
            ends_s = marker.time_s + _REACTION_S + np.arange(window_s, length_s + 1e-6, STEP_S)
            ends = np.searchsorted(eeg.times_s, ends_s[ends_s <= eeg.times_s[-1]])
            if len(ends := ends[ends >= n_samples]):
                windows, sound = windows_at(eeg, ends, n_samples, rate_hz)
                if sound.any():
                    trials[marker.label].append(windows[sound])
    for label in classes:
        if len(trials[label]) < _LEAST_TRIALS:
            raise UserError(
                f"Too few trials of class '{label}': {len(trials[label])} have EEG, and at least "
                f"{_LEAST_TRIALS} are needed. Check the electrodes, and record more."
            )
    return trials


def _true_frequency(trials: Sequence[Floats], nominal_hz: float, rate_hz: float) -> float:
    """Estimate a light's frequency, since timers run a little off. A near tie goes to nominal."""
    windows = np.diff(np.concatenate([trial[[0, -1]] for trial in trials]), axis=1)
    white = np.linalg.qr(windows - windows.mean(axis=1, keepdims=True))[0]
    times_s = np.arange(windows.shape[1]) / rate_hz
    candidates_hz = nominal_hz * (1 + np.linspace(-_LIGHT_ERROR, _LIGHT_ERROR, 81))
    waves = (np.exp(2j * np.pi * np.outer(n * candidates_hz, times_s)) for n in (1, 2))
    fits = np.sum([(np.abs(wave @ white) ** 2).sum(axis=(0, 2)) for wave in waves], axis=0)
    gains = fits - np.min(fits)
    best = int(np.argmax(gains))
    beats_nominal = gains[best] > _BETTER_FIT * gains[len(gains) // 2]
    is_peak = 0 < best < len(fits) - 1 and fits[best] > _BETTER_FIT * np.median(fits)
    return float(candidates_hz[best]) if beats_nominal and is_peak else nominal_hz
