"""A model's early route: which pairs dip in a trial, and what their first seconds say."""

from dataclasses import dataclass

import numpy as np

from fnirs_bci.decoding.classifier import Classifier
from fnirs_bci.decoding.dip.response import Response
from fnirs_bci.decoding.dip.robust import is_active, robust_fit
from fnirs_bci.decoding.dip.settings import DipSettings
from fnirs_bci.decoding.dip.vector_phase import Circles, DipWatch, Mark
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.streams.chunk import Floats, Mask, valid_mean

_TOLERANCE = 0.02  # about a tenth of a t-value, which is enough for a threshold


@dataclass(frozen=True)
class Finder:
    """A detector of the pairs that dip in a trial, fitted on training trials without labels."""

    circles: Circles
    response: Response
    fitted_pairs: tuple[int, ...]  # those with a true dip in training; none if there was none

    def dipping(self, view: Epoch, settings: DipSettings) -> Mask:
        times_s, values = view.times_s, view.haemoglobin_um
        if settings.variant.endswith("gamma"):
            _, t_values = robust_fit(self.response.at(times_s), values[:, :, 0], _TOLERANCE)
            return is_active(t_values, len(times_s))
        watch = DipWatch(self.circles, settings.dip_s, settings.confirm_s).push(times_s, values)
        return (
            watch.dipped
            if settings.variant == "one-circle"
            else np.equal(watch.marks, Mark.TRUE_DIP)
        )

    def features(
        self, view: Epoch | None, settings: DipSettings, *, by_pair: bool
    ) -> Floats | None:
        """Return HbO's mean and minimum, by pair or over the dipping pairs; None if no dip."""
        if view is None or np.isnan(valid_mean(view.haemoglobin_um[:, :, 0])).mean() > 0.5:
            return None
        if not (dipping := self.dipping(view, settings)).any():
            return None
        hbo_um = view.part(0, settings.early_s).haemoglobin_um[:, :, 0]
        hbo_um = hbo_um if by_pair else valid_mean(hbo_um[:, dipping], axis=1)[:, None]
        return np.concatenate([valid_mean(hbo_um), np.fmin.reduce(hbo_um)])


@dataclass(frozen=True)
class Judge:
    classifier: Classifier
    sharpness: float

    def scores(self, features: Floats | None, confidence: float) -> Floats | None:
        """Return the class scores, or None to wait: no dip, an outlier, or low confidence."""
        if features is None or self.classifier.outlying(features).any():
            return None
        scores = self.classifier.scores(features)
        return scores if is_sure(scores, self.sharpness, confidence) else None


def is_sure(scores: Floats, sharpness: float, confidence: float) -> bool:
    return bool(1 / np.exp(sharpness * (scores - scores.max())).sum() >= confidence)


@dataclass(frozen=True)
class EarlyRoute:
    """A model's early decision. `control` is a twin of `judge` for windows that end at the cue."""

    finder: Finder
    judge: Judge | None  # None if too few training trials dipped
    control: Judge | None
    held_out: str = ""

    @property
    def summary(self) -> str:
        return (
            f"Pairs with a true dip in training: {len(self.finder.fitted_pairs)}. {self.held_out}"
        )

    def fits(self, n_pairs: int, n_classes: int, *, by_pair: bool) -> bool:
        circles, response = self.finder.circles, self.finder.response
        classifiers = [judge.classifier for judge in (self.judge, self.control) if judge]
        return (
            len(circles.inner_um) == len(circles.outer_um) == n_pairs > circles.most_active >= 0
            and len(response.amplitudes) == len(response.shapes) == len(response.rates_hz)
            and all(c.fits(2 * (n_pairs if by_pair else 1), n_classes) for c in classifiers)
        )
