"""A message in the making: which keys count as written, and whether anybody is still writing.

No bound on false messages holds here, since an efficient speller turns noise into fluent text. A
finished draft must be confirmed. docs/methods.md has the argument.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from fnirs_bci.selection.drafting.posterior import MessagePosterior
from fnirs_bci.selection.drafting.tree import Branching, Route, Split
from fnirs_bci.selection.posterior import ENDING_FAULTS, MOST_FAULTS_IN_A_ROW, Window
from fnirs_bci.selection.reading import GAIN_PRIORS, GAINS
from fnirs_bci.selection.settings import ScanningSettings

_WRITE_AT, _UNDO_AT = 0.85, 0.6
_FINISH_AT = 0.93  # a confirmation that fails costs as much as a dozen windows
# The subject may change their mind, so Undo never becomes impossible.
_CHANGE_OF_MIND, _FURTHER_UNDO = 0.015, 0.15
_DOUBT_AT_START = 0.05  # of an earlier draft's last key
_DOUBT_FURTHER_BACK = 0.3  # a factor for each key before it
_GAIN_FORGOTTEN = 0.03  # with each window
# The log odds that nobody has been writing since some window, as a cumulative sum (CUSUM).
_PRESENT, _DOUBTFUL, _ABSENT = 0.5, 3.0, 7.0
_MOST_FROM_ONE_WINDOW, _CLEAR_EFFORT = 2.5, 1.5


@dataclass(frozen=True)
class Progress:
    """How a draft stands. If it is `withheld`, the turn at the board is over, and this says why."""

    route: Route
    probability: float  # that the message begins with this route
    is_finished: bool = False
    withheld: str | None = None

    @property
    def is_final(self) -> bool:
        return self.is_finished or self.withheld is not None


class Draft:
    """The state of one message, which may take several turns at the board."""

    def __init__(
        self, priors: Callable[[Route], Sequence[float]], start: Route, settings: ScanningSettings
    ) -> None:
        self._tree_priors, self._settings = priors, settings
        self._priors: dict[Route, tuple[float, ...]] = {}
        self._n_told = 0
        self._gains = GAIN_PRIORS
        self.route, self.posterior = start, MessagePosterior().opened(start, self._priors_after)
        self.posterior = self.posterior.certain_of(start)
        for depth in range(len(start)):
            self._doubt(
                start[:depth], _DOUBT_AT_START * _DOUBT_FURTHER_BACK ** (len(start) - 1 - depth)
            )
        self.begin_turn()

    def begin_turn(self, refused: float | None = None) -> None:
        """Go on after a gap. A finished draft that was `refused` keeps that share of its odds."""
        if refused is not None:
            self.posterior = self.posterior.scaled(self.route, np.log(refused))
            self.route = self.route[:-1]
        self.posterior = self.posterior.after_a_gap()
        self.n_unread = self._n_faults_in_a_row = self._n_without_step = 0
        self._fault: str | None = None
        self._absence = np.zeros(2)  # for true rest, and for a restless signal
        self._last_present = self.posterior, self.route, self._gains

    @property
    def is_doubtful(self) -> bool:
        """Whether the subject may have stopped, so that nothing is written for now."""
        return bool(self._absence.max() >= _DOUBTFUL)

    def new_branchings(self) -> tuple[Branching, ...]:
        """Return the priors that have been used since the last call, for a replay to use too."""
        told, self._n_told = self._n_told, len(self._priors)
        return tuple(Branching(*each) for each in [*self._priors.items()][told:])

    def give(self, split: Split) -> None:
        """Take a window that has been given. Its evidence is read later, in the same order."""
        self.posterior = self.posterior.opened(split.after, self._priors_after).given(split)
        self.n_unread += 1

    def read(self, window: Window) -> None:
        self.n_unread -= 1
        self._n_without_step += 1
        self._n_faults_in_a_row = self._n_faults_in_a_row + 1 if window.fault else 0
        if window.fault:
            if window.fault in ENDING_FAULTS or self._n_faults_in_a_row >= MOST_FAULTS_IN_A_ROW:
                self._fault = window.fault
            return
        works = self.posterior.works[:, self.n_unread :]
        rest, task, restless = window.log_likelihoods(np.append(GAINS, 0.0), works[:, 1:])
        quiet, rest, task = rest[0, -1], rest[:, :-1], task[:, :-1]
        least = np.maximum(rest, task) - self._settings.most_log_odds
        fits = np.maximum(np.where(works[:, :1], task, rest), least)  # (routes, gains)
        of_gains = logsumexp(fits + self.posterior.log_weights[:, None], axis=0)
        self.posterior = self.posterior.updated(logsumexp(fits, axis=1, b=self._gains))
        evidence = np.array([quiet, restless]) - logsumexp(of_gains, b=self._gains)
        today = softmax(of_gains + np.log(self._gains))
        self._gains = (1 - _GAIN_FORGOTTEN) * today + _GAIN_FORGOTTEN * GAIN_PRIORS
        steps = np.clip(evidence, -_MOST_FROM_ONE_WINDOW, _MOST_FROM_ONE_WINDOW)
        self._absence = np.maximum(self._absence + steps, 0)
        if self._absence.max() <= _PRESENT and steps[0] <= -_CLEAR_EFFORT:
            self._last_present = self.posterior, self.route, self._gains

    def judge(self) -> Progress:
        """Write or undo the keys that the windows so far allow."""
        withheld, before = self._fault, self.route
        is_stuck = self._n_without_step >= self._settings.most_windows
        if self._absence.max() >= _ABSENT or (is_stuck and self.is_doubtful):
            # Whatever came after the subject's last clear effort was noise.
            self.posterior, self.route, self._gains = self._last_present
            withheld = withheld or "no response"
        elif withheld is None and self._n_without_step and not self.is_doubtful:
            self._step()
            if self.route != before:
                self._n_without_step = 0
            elif is_stuck:
                withheld = "unsure"
        is_finished = not self._priors_after(self.route)
        return Progress(self.route, self._probability(self.route), is_finished, withheld)

    def _step(self) -> None:
        before = self.route
        while self.route and self._probability(self.route) <= 1 - _UNDO_AT:
            self.route = self.route[:-1]
        while self._priors_after(self.route):
            of_keys = self.posterior.of_keys(self.route)
            longer = (*self.route, int(of_keys.argmax()))
            if of_keys.max() < _WRITE_AT or (
                of_keys.max() < _FINISH_AT and not self._priors_after(longer)
            ):
                break
            self.route, self.posterior = longer, self.posterior.opened(longer, self._priors_after)
        if self.route != before and self._priors_after(self.route):
            is_undone = before[: len(self.route)] == self.route
            self._doubt(self.route, _CHANGE_OF_MIND)
            if self.route:
                self._doubt(self.route[:-1], _FURTHER_UNDO if is_undone else _CHANGE_OF_MIND)

    def _doubt(self, route: Route, share: float) -> None:
        """Allow that the subject chooses the key after a route anew."""
        self.posterior = self.posterior.with_added(route, share * np.array(self._priors[route]))

    def _probability(self, route: Route) -> float:
        return float(self.posterior.probabilities[self.posterior.rows(route)].sum())

    def _priors_after(self, route: Route) -> tuple[float, ...]:
        if route not in self._priors:
            self._priors[route] = tuple(self._tree_priors(route))
        return self._priors[route]
