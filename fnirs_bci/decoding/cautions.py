"""What must be said of a model before any of its results."""

import logging
import unicodedata
from collections.abc import Sequence

from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.errors import listing
from fnirs_bci.selection.task_race import task_key

log = logging.getLogger(__name__)

NOT_ABOVE_CHANCE = (
    "Calibration failed: the model is not above chance, so it gives no answers. More "
    "practice, another mental task or another day may help."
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
_MOST_UNSCORED_S = 2.0


def subject_key(name: str) -> str:
    """Normalise a subject's ID, so that P01, p01 and sub-P01 are one person."""
    return unicodedata.normalize("NFC", name).strip().casefold().removeprefix("sub-")


def quoted_tasks(tasks: Sequence[str]) -> str:
    return " and ".join(f"'{task}'" for task in tasks)


def _named(subjects: Sequence[str]) -> str:
    return listing(f"subject '{name}'" for name in subjects)


def window_overlap(window_end_s: float, interval_s: float) -> str:
    """Return a warning if a trial's window takes in the start of the next trial."""
    if window_end_s <= interval_s + _CUE_JITTER_S:
        return ""
    return (
        f"The decoded window ends {window_end_s:g} s after a cue, but cues come as little as "
        f"{interval_s:.1f} s apart, so one trial's window holds the start of the next. Shorten "
        "features.window_s, or leave more time between the cues."
    )


def unscored_feedback(window_end_s: float, trial_s: float) -> str:
    """Return a warning if a feedback trial goes on for long after its window has been scored."""
    if window_end_s >= trial_s - _MOST_UNSCORED_S:
        return ""
    return (
        f"The feedback trials last {trial_s:.0f} s, but are scored at {window_end_s:g} s, where "
        "the decoded window ends. Set protocol.task_s to their length, and use no "
        "features.window_s or model of shorter trials."
    )


def other_task(trained_on: Sequence[str], tasks: Sequence[str]) -> str:
    """Return a warning if a model is used for a mental task that it was not trained on."""
    known = {*map(task_key, trained_on)}
    if not known or not (others := [task for task in tasks if task_key(task) not in known]):
        return ""
    return (
        f"The model was trained on the mental task {quoted_tasks(trained_on)}, and is used for "
        f"{quoted_tasks(others)}. Another task gives another response, and many wrong answers: "
        "keep to the model's task, or calibrate anew."
    )


def cautions_for(model: AnyModel, subjects: Sequence[str], tasks: Sequence[str]) -> list[str]:
    """List what is wrong with using a model on these subjects and mental tasks."""
    cautions = [*filter(None, [other_task(model.tasks, tasks)])]
    if model.tasks and not tasks:
        log.warning(
            "The model was trained on the mental task %s. Use it for no other. In a scan, name it "
            "in protocol.task.",
            quoted_tasks(model.tasks),
        )
    if model.subjects and not subjects:
        log.info("The model was trained on %s. Use it for nobody else.", _named(model.subjects))
    owners = {*map(subject_key, model.subjects)}
    if owners and (others := [name for name in subjects if subject_key(name) not in owners]):
        cautions.append(
            f"The model was trained on {_named(model.subjects)}, and is used for "
            f"{_named(others)}. Another person's model gives many wrong answers: calibrate for "
            "each person."
        )
    if model.version == 1 and (isinstance(model, Model) or model.switch is not None):
        cautions.append(_OLD_FORMAT)
    return cautions
