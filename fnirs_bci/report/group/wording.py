"""What a group's report says before its figures."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from statistics import mean

from fnirs_bci.decoding.validation.held_out import is_above
from fnirs_bci.offline.group.study import Study


def outcome(study: Study) -> str:
    accuracies, controls = (
        [share for person in study.people if (share := person.result.get(key)) is not None]
        for key in ("balanced_accuracy", "control_accuracy")
    )
    if not accuracies:
        return "Nobody has an accuracy."
    simulated = " (simulated)" if study.simulated else ""
    words = (
        f"Mean balanced accuracy{simulated}: {mean(accuracies):.1%}, with "
        f"{_n_above(study, 'balanced_accuracy', 'chance_limit')} of {len(accuracies)} above their "
        "own chance limit. "
    )
    if not controls:
        return words + "Nobody has a control, so the order of the cues is not ruled out."
    n_above = _n_above(study, "control_accuracy", "control_chance_limit")
    return words + f"Control: {mean(controls):.1%}, with {n_above} of {len(controls)} above it."


def _n_above(study: Study, accuracy: str, limit: str) -> int:
    results = (p.result for p in study.people if p.result.get(accuracy) is not None)
    return sum(is_above(result[accuracy], result[limit]) for result in results)


def notices(study: Study) -> list[str]:
    found = []
    if not all(person.is_named for person in study.averaged):
        found.append(
            "A recording that does not say whose it is counts as one person. If some are of the "
            "same person, the standard errors and the ANOVA are wrong: begin each file's name "
            "with sub-NAME_."
        )
    if len(study.averaged) == 1:
        found.append("With one person there are no standard errors, and there is no ANOVA.")
    if n_controls := _n_above(study, "control_accuracy", "control_chance_limit"):
        found.append(
            f"The control is above chance in {n_controls} of these people. So the order or the "
            "rhythm of the cues may explain some or all of the accuracy, and of the difference "
            "between the classes' responses."
        )
    if detrend_s := study.config.core.chain.detrend_s:
        found.append(
            f"These settings subtract a moving average of {detrend_s:g} s, as feedback does. That "
            "bends the curves, and makes them overshoot. For the plain responses, run `fnirs-bci "
            "report` with --config yes-no and a --window over the task."
        )
    return found


@contextmanager
def noting(paths: Sequence[Path]) -> Iterator[list[str]]:
    """Yield a list that afterwards holds what was logged, merging notes that many files share."""
    package_log, kept, notes = logging.getLogger("fnirs_bci"), BufferingHandler(10**6), list[str]()
    package_log.addHandler(kept)
    try:
        yield notes
    finally:
        package_log.removeHandler(kept)
    alike: dict[str, set[str]] = {}
    for record in kept.buffer:
        words = record.getMessage()
        for path in paths:
            words = words.replace(str(path), path.name)
        name = next((path.name for path in paths if path.name and path.name in words), None)
        general = words.replace(name, "A recording") if name else words
        alike.setdefault(general, set()).add(words)
    notes += [
        min(each) if len(each) == 1 else f"{general} ({len(each)} recordings)"
        for general, each in alike.items()
    ]
