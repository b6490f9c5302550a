"""What must be said of a model before any of its results."""

import logging
import unicodedata
from collections.abc import Sequence

from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.errors import listing

log = logging.getLogger(__name__)

NOT_ABOVE_CHANCE = (
    "Calibration failed: the model is not above chance, so it gives no answers. Check the "
    "signal, and calibrate more."
)
_OLD_FORMAT = (
    "This model is from an earlier version, so it cannot detect a cap that is off, or movement. "
    "Train it again."
)
SIMULATED_MODEL = (
    "This model was trained on the simulator, so its answers mean nothing for a person. Calibrate "
    "on the subject."
)
_CUE_JITTER_S = 0.25


def subject_key(name: str) -> str:
    """So that P01, p01 and sub-P01 are one person."""
    return unicodedata.normalize("NFC", name).strip().casefold().removeprefix("sub-")


def window_overlap(window_end_s: float, interval_s: float) -> str:
    """A warning, if a trial's window takes in the start of the next trial."""
    if window_end_s <= interval_s + _CUE_JITTER_S:
        return ""
    return (
        f"The decoded window ends {window_end_s:g} s after a cue, but cues come as little as "
        f"{interval_s:.1f} s apart, so one trial's window holds the start of the next. Shorten "
        "features.window_s, or leave more time between the cues."
    )


def cautions_for(model: AnyModel, subjects: Sequence[str]) -> list[str]:
    """For its use on these `subjects`."""
    cautions = []
    if model.subjects and not subjects:
        log.info("The model was trained on %s. Use it for nobody else.", listing(model.subjects))
    owners = {*map(subject_key, model.subjects)}
    if owners and (others := [name for name in subjects if subject_key(name) not in owners]):
        cautions.append(
            f"The model was trained on {listing(model.subjects)}, and is used for "
            f"{listing(others)}. Another person's model gives many wrong answers: calibrate for "
            "each person."
        )
    if model.version == 1 and (isinstance(model, Model) or model.switch is not None):
        cautions.append(_OLD_FORMAT)
    return cautions
