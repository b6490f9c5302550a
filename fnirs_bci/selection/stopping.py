"""Rules that say when a scanned question has its answer."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from fnirs_bci.selection.coin_rule import CoinRule
from fnirs_bci.selection.posterior import Nobody, Posterior, Window
from fnirs_bci.selection.settings import ScanningSettings
from fnirs_bci.selection.verdict import Verdict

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

    def obstacle(self, n_options: int) -> str:
        """Name the setting that would keep even a perfect signal from an answer, if one does."""


def rule_for(settings: ScanningSettings, *, has_coins: bool) -> StoppingRule:
    return CoinRule(settings) if has_coins else ConfidenceRule(settings)


def judge(
    settings: ScanningSettings, options: Sequence[str], windows: Sequence[Window], rounds: int
) -> Verdict:
    """Judge a question by the rule that suits the way in which its windows were chosen."""
    has_coins = any(window.chance is not None for window in windows)
    return rule_for(settings, has_coins=has_coins).judge(options, windows, rounds)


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

    def obstacle(self, n_options: int) -> str:
        meant, *others = options = [str(number) for number in range(n_options)]
        one_round = [Window((meant,), math.inf), *(Window((other,), -math.inf) for other in others)]
        most = self.settings.most_rounds
        is_answered = self.judge(options, one_round * most, 1).answer is not None
        return "" if is_answered else f"scanning.most_rounds={most}"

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
