"""The stopping rule for windows whose side a coin chose. docs/methods.md has the argument."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from fnirs_bci.selection.posterior import ENDING_FAULTS, MOST_FAULTS_IN_A_ROW, Posterior, Window
from fnirs_bci.selection.reading import GAIN_PRIORS, GAINS
from fnirs_bci.selection.settings import ScanningSettings
from fnirs_bci.selection.verdict import Verdict
from fnirs_bci.streams.chunk import Floats

_ALL_GAINS = np.concatenate([GAINS, -GAINS, [0.0]])
_USUAL, _REVERSED, _NONE = slice(0, len(GAINS)), slice(len(GAINS), -1), -1
# How the prior that nobody answers is shared: true rest, a restless signal, a reversed response.
_QUIET_SHARE, _RESTLESS_SHARE, _REVERSED_SHARE = 0.6, 0.2, 0.2
_LEAST_EFFORTS_SEEN = 2  # or lost task windows could turn mere rest into an answer
_MOST_STRAY = 3.0  # times the response's own energy


@dataclass(frozen=True, eq=False)
class Tally:
    """What a question's windows say. The arrays are (options, gains), and logarithms."""

    winnings: Floats  # of a bet on the coins, which averages 1 if the signal ignores them
    fits: Floats  # the likelihood of the signal, for usual gains, reversed ones, and none
    restless_fit: float
    n_efforts_seen: list[int]  # for each option, its task windows that looked like the task

    @staticmethod
    def of(options: Sequence[str], windows: Sequence[Window], most_log_odds: float) -> "Tally":
        works = np.array([[option in w.side for w in windows] for option in options], dtype=bool)
        winnings = np.zeros((len(options), len(GAINS)))
        fits = np.zeros((len(options), len(_ALL_GAINS)))
        restless_fit, n_seen = 0.0, np.zeros(len(options), dtype=int)
        for number, window in enumerate(windows):
            if window.fault or window.chance is None:
                continue
            # The odds may depend on earlier coins, but must not depend on this window's own.
            rest, task, restless = window.log_likelihoods(_ALL_GAINS, works[:, :number][:, ::-1])
            log_odds = np.clip((task - rest)[:, _USUAL], -most_log_odds, most_log_odds)
            is_task = works[:, number, None]
            against = np.exp(np.where(is_task, -log_odds, log_odds))
            winnings -= np.log(window.chance + (1 - window.chance) * against)
            fits += np.where(is_task, task, rest)
            restless_fit += restless
            n_seen += is_task[:, 0] & (log_odds @ GAIN_PRIORS > 0)
        return Tally(winnings, fits, restless_fit, n_seen.tolist())

    @property
    def log_evidence(self) -> Floats:
        """Each option's prior times its winnings. Their sum is a test martingale."""
        evidence: Floats = logsumexp(self.winnings, axis=1, b=GAIN_PRIORS / len(self.winnings))
        return evidence


@dataclass(frozen=True)
class CoinRule:
    """Answers when an option has won a bet on the coins, and also fits the signal better than rest.

    If the signal does not depend on the coins, the first has a probability of at most `risk`.
    """

    settings: ScanningSettings

    def judge(self, options: Sequence[str], windows: Sequence[Window], rounds: int) -> Verdict:
        settings = self.settings
        tally = Tally.of(options, windows, settings.most_log_odds)
        of_all = self._posterior(options, tally).probabilities
        probabilities, nobody = {option: of_all[option] for option in options}, of_all[None]
        leader = max(range(len(options)), key=lambda number: of_all[options[number]])
        best, proof = of_all[options[leader]], tally.log_evidence[leader] / -math.log(settings.risk)
        was_seen = tally.n_efforts_seen[leader] >= _LEAST_EFFORTS_SEEN
        is_proven = proof >= 1 and best >= settings.confidence and was_seen
        gain = softmax(logsumexp(tally.fits[:, _USUAL], axis=0) + np.log(GAIN_PRIORS)) @ GAINS
        faults = Counter(window.fault for window in windows if window.fault)
        is_lost = _n_last_faults(windows) >= MOST_FAULTS_IN_A_ROW
        answer, withheld, confidence, is_settled = None, None, None, False
        if final := [why for why in ENDING_FAULTS if why in faults]:
            withheld, is_settled = final[0], True
        elif is_proven and _stray_excess(options[leader], windows) > _most_stray(gain):
            withheld, is_settled = "movement", True
        elif is_proven:
            answer, confidence, is_settled = options[leader], best, True
        elif is_lost or faults.total() >= len(windows) / 2:
            withheld, is_settled = faults.most_common(1)[0][0], is_lost
        elif nobody > 0.5:
            withheld, confidence = "no response", nobody
            is_settled = nobody >= settings.confidence
        else:
            withheld, confidence = "unsure", best
        return Verdict(
            answer,
            withheld,
            confidence,
            rounds,
            is_final=is_settled or len(windows) >= settings.most_windows,
            is_settled=is_settled,
            probabilities=probabilities,
            nobody=nobody,
            risk=settings.risk,
            proof=float(np.clip(proof, 0, 1)),
            gain=float(gain) if any(window.reading for window in windows) else None,
        )

    def obstacle(self, n_options: int) -> str:
        settings = self.settings
        most_won = settings.most_windows * math.log(2 / (1 + math.exp(-settings.most_log_odds)))
        is_enough = most_won >= math.log(n_options / settings.risk)
        return "" if is_enough else f"scanning.most_windows={settings.most_windows}"

    def _posterior(self, options: Sequence[str], tally: Tally) -> Posterior[str | None]:
        """Weigh each option against the others, and against None: that nobody answers."""
        silent, priors = self.settings.nobody_prior, GAIN_PRIORS / len(options)
        meant = logsumexp(tally.fits[:, _USUAL], axis=1, b=priors) + math.log1p(-silent)
        nobody = logsumexp(
            [
                tally.fits[0, _NONE],
                tally.restless_fit,
                logsumexp(tally.fits[:, _REVERSED], b=priors),
            ],
            b=silent * np.array([_QUIET_SHARE, _RESTLESS_SHARE, _REVERSED_SHARE]),
        )
        return Posterior({None: float(nobody), **dict(zip(options, meant.tolist(), strict=True))})


def _most_stray(gain: float) -> float:
    """Return the limit for `_stray_excess`. An artefact's own size must not raise it far."""
    return _MOST_STRAY * min(max(gain, 0.5), 1.6) ** 2


def _stray_excess(option: str, windows: Sequence[Window]) -> float:
    """Return how much more artefact an option's task windows hold than its rests.

    A cough that follows the coins is outside the bound, but is unlike the person's response.
    """
    tasks, rests = (
        [w.reading.stray for w in windows if w.reading and (option in w.side) == works]
        for works in (True, False)
    )
    return float(np.median(tasks) - np.median(rests)) if tasks and rests else 0.0


def _n_last_faults(windows: Sequence[Window]) -> int:
    return next((n for n, window in enumerate(reversed(windows)) if not window.fault), len(windows))
