"""Weighs the options of a scanned question against each other, and against nobody answering."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field
from scipy.special import logsumexp, softmax

from fnirs_bci.decoding.decision import Decision, Withheld
from fnirs_bci.settings import Settings

# When nobody answers, windows may still look like the task: a model can drift, and a person can be
# restless. So that is weighed too: the share of windows that do, and the weight of each case.
_TASK_SHARES = np.array([0.0, 0.5, 1.0])
_TASK_SHARE_WEIGHTS = np.array([0.7, 0.15, 0.15])


class ScanningSettings(Settings):
    confidence: float = Field(
        default=0.98, ge=0.5, lt=1, description="The probability at which an option is the answer."
    )
    most_rounds: int = Field(
        default=5, ge=1, le=20, description="How often the options are offered while none is sure."
    )
    nobody_prior: float = Field(
        default=0.15, gt=0, lt=1, description="The probability, at first, that nobody answers."
    )
    most_log_odds: float = Field(
        default=2.5,
        gt=0,
        le=10,
        description="The most that one window counts, since errors repeat themselves.",
    )


@dataclass(frozen=True)
class Window:
    """An option, and the model's decision between task and rest while it was offered."""

    option: str
    decision: Decision


@dataclass(frozen=True)
class Weighing:
    """`probabilities` and `nobody` add up to 1. Either `answer` or `withheld` is None."""

    probabilities: dict[str, float]
    nobody: float
    answer: str | None
    withheld: Withheld | None
    is_settled: bool  # so that another round would be wasted

    @property
    def confidence(self) -> float | None:
        """In the answer; or in "no response"; or else in the likeliest option."""
        if self.withheld == "no response":
            return self.nobody
        return max(self.probabilities.values()) if self.withheld in (None, "unsure") else None


def weigh(
    options: Sequence[str], windows: Sequence[Window], task_class: str, settings: ScanningSettings
) -> Weighing:
    """By Bayes' rule. An option is meant if its windows are task, and all others rest."""
    usable = [w for w in windows if w.decision.withheld in (None, "unsure") and w.decision.evidence]
    log_odds = np.array([_log_odds(window.decision, task_class) for window in usable])
    log_odds = log_odds.clip(-settings.most_log_odds, settings.most_log_odds)
    # All are likelihoods against rest in every window.
    meant = [log_odds[[w.option == option for w in usable]].sum() for option in options]
    by_share = np.log1p(np.outer(_TASK_SHARES, np.expm1(log_odds))).sum(axis=1)
    priors = [(1 - settings.nobody_prior) / max(len(options), 1)] * len(options)
    *of_options, nobody = softmax(
        np.log([*priors, settings.nobody_prior])
        + np.array([*meant, logsumexp(by_share, b=_TASK_SHARE_WEIGHTS)])
    ).tolist()
    probabilities = dict(zip(options, of_options, strict=True))

    def withheld(why: Withheld, *, is_settled: bool) -> Weighing:
        return Weighing(probabilities, nobody, None, why, is_settled)

    faults = Counter(window.decision.withheld for window in windows if window not in usable)
    for final in ("skipped", "calibration failed"):
        if final in faults:
            return withheld(final, is_settled=True)
    if len(options) < 2 or not windows:
        return withheld("not offered", is_settled=False)
    if max(of_options) >= settings.confidence:
        return Weighing(probabilities, nobody, options[int(np.argmax(of_options))], None, True)
    if faults.total() >= len(windows) / 2:  # then it is not the subject who is silent
        return withheld(faults.most_common(1)[0][0] or "no signal", is_settled=False)
    if nobody > 0.5:
        return withheld("no response", is_settled=nobody >= settings.confidence)
    return withheld("unsure", is_settled=False)


def _log_odds(decision: Decision, task_class: str) -> float:
    evidence = dict(decision.evidence or {})
    return evidence.pop(task_class) - sum(evidence.values())


def can_ever_answer(settings: ScanningSettings, n_options: int) -> bool:
    """Tell whether a subject whose every window is perfectly clear would get an answer."""
    options, most = [str(number) for number in range(n_options)], settings.most_log_odds
    one_round = [
        Window(option, Decision("task", {"task": -most if number else most}))
        for number, option in enumerate(options)
    ]
    return weigh(options, one_round * settings.most_rounds, "task", settings).answer is not None
