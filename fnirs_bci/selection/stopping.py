"""Rules that say when a scanned question has its answer."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from pydantic import Field

from fnirs_bci.selection.posterior import Nobody, Posterior, Window
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.settings import Settings

# When nobody answers, windows may still look like the task: a model can drift, and a person can be
# restless. These are the weights of those cases.
_NOBODIES = {
    Nobody(task_share=0.0): 0.7,
    Nobody(task_share=0.5): 0.15,
    Nobody(task_share=1.0): 0.15,
}


class StoppingRule(Protocol):
    def judge(self, options: Sequence[str], windows: Sequence[Window], rounds: int) -> Verdict:
        """Judge a question by all of its windows so far."""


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

    @property
    def rule(self) -> StoppingRule:
        return ConfidenceRule(self)

    def can_ever_answer(self, n_options: int) -> bool:
        """Tell whether a subject whose every window is perfectly clear would get an answer."""
        meant, *others = options = [str(number) for number in range(n_options)]
        one_round = [Window((meant,), math.inf), *(Window((other,), -math.inf) for other in others)]
        return self.rule.judge(options, one_round * self.most_rounds, 1).answer is not None


@dataclass(frozen=True)
class ConfidenceRule:
    """Stops when an option, or the case that nobody answers, is probable enough."""

    settings: ScanningSettings

    def judge(self, options: Sequence[str], windows: Sequence[Window], rounds: int) -> Verdict:
        of_all = self._posterior(options, windows).probabilities
        probabilities = {option: of_all[option] for option in options}
        nobody, best = sum(of_all[each] for each in _NOBODIES), max([0, *probabilities.values()])
        faults = Counter(window.fault for window in windows if window.fault)
        answer, withheld, confidence, is_settled = None, None, None, False
        if final := [why for why in ("skipped", "calibration failed") if why in faults]:
            withheld, is_settled = final[0], True
        elif len(options) < 2 or not windows:
            withheld = "not offered"
        elif best >= self.settings.confidence:
            answer, confidence, is_settled = max(options, key=of_all.__getitem__), best, True
        elif faults.total() >= len(windows) / 2:  # then it is not the subject who is silent
            withheld = faults.most_common(1)[0][0]
        elif nobody > 0.5:
            withheld, confidence = "no response", nobody
            is_settled = nobody >= self.settings.confidence
        else:
            withheld, confidence = "unsure", best
        return Verdict(
            answer,
            withheld,
            confidence,
            rounds,
            is_final=is_settled or rounds >= self.settings.most_rounds,
            is_settled=is_settled,
            probabilities=probabilities,
            nobody=nobody,
        )

    def _posterior(
        self, options: Sequence[str], windows: Sequence[Window]
    ) -> Posterior[str | Nobody]:
        """Weigh the options. One is meant if its windows are task, and all others rest."""
        silent, most = self.settings.nobody_prior, self.settings.most_log_odds
        posterior = Posterior[str | Nobody](
            {option: math.log((1 - silent) / len(options)) for option in options}
            | {nobody: math.log(silent * weight) for nobody, weight in _NOBODIES.items()}
        )
        for window in (window for window in windows if not window.fault):
            log_odds = min(max(window.log_odds, -most), most)
            posterior = posterior.updated(
                dict.fromkeys(window.side, log_odds)
                | {nobody: nobody.log_likelihood(log_odds) for nobody in _NOBODIES}
            )
        return posterior
