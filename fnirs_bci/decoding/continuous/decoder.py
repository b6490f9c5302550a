"""The classifier of single windows, blended with the matched filter of the continuous signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import model_validator
from scipy.special import stdtrit

from fnirs_bci.decoding.continuous.blend import Gauge, Tested, Vote
from fnirs_bci.decoding.continuous.examples import (
    MOST_EXAMPLES,
    Example,
    Labels,
    examples_of,
    excerpts_of,
    usable_pairs,
    usual_task_s,
)
from fnirs_bci.decoding.continuous.matched_filter import MatchedFilter
from fnirs_bci.decoding.continuous.training import fit_filter
from fnirs_bci.decoding.decision import NO_SIGNAL, Decision
from fnirs_bci.decoding.linear.decoder import LinearDecoder
from fnirs_bci.decoding.linear.training import calibrate, held_out_scores
from fnirs_bci.decoding.probabilities import INNER_FOLDS
from fnirs_bci.decoding.reporting import ResponseSize
from fnirs_bci.decoding.trials.classes import is_idle
from fnirs_bci.decoding.trials.epochs import Epoch
from fnirs_bci.decoding.trials.excerpt import Excerpt
from fnirs_bci.decoding.trials.trial_set import LabelledTrial, TrialSet
from fnirs_bci.selection.reading import bits_per_window

_SIZE_WINDOWS = 60  # the latest


@dataclass(frozen=True)
class Continuous:
    """The matched filter, the windows that it was fitted on, and its held-out results."""

    filter: MatchedFilter
    examples: tuple[Example, ...]
    tested: tuple[Tested, ...]
    sharpness: float  # from the blend's lead to calibrated log odds

    @cached_property
    def vote(self) -> Vote:
        return Vote.fit(self.tested)

    @cached_property
    def gauge(self) -> Gauge | None:
        return Gauge.fit(self.tested)


class BlendedDecoder(LinearDecoder):
    """Tells a task from rest. With more classes, or too little signal, the classifier is alone."""

    continuous: Continuous | None = None

    @model_validator(mode="after")
    def _pairs_agree(self) -> Self:
        if (part := self.continuous) is not None:
            pairs, (n_columns,) = part.filter.pairs, part.filter.pattern_um.shape
            widths = {example.steps_um.shape[1:] for example in part.examples}
            if not {*pairs} <= {*range(len(self.pair_names))} or widths != {(n_columns,)}:
                raise ValueError("the matched filter does not fit the pairs")
        return self

    @classmethod
    def fit(cls, trials: TrialSet, *, calibrated: bool) -> Self:
        if len(trials.classes) != 2 or (whole := _fit(trials)) is None:
            return super().fit(trials, calibrated=calibrated)
        classifier = super().fit(trials, calibrated=False)
        folds = _test_in_folds(trials)
        scores = np.full((len(trials), 2), np.nan)
        towards_task = np.array(
            [0.5 if c == _task(trials.classes) else -0.5 for c in trials.classes]
        )
        for fold in folds:  # the blend too must not have seen the windows that it is scored on
            vote = Vote.fit([t for other in folds if other is not fold for t in other.values()])
            for index, each in fold.items():
                scores[index] = vote.lead(each.filter_lead, each.classifier_lead) * towards_task
        held_out, sharpness = calibrate(trials, scores) if calibrated else (None, 0.0)
        tested = [each for fold in folds for each in fold.values()][-MOST_EXAMPLES:]
        continuous = Continuous(*whole, tuple(tested), sharpness)
        return classifier.changed(held_out=held_out, sharpness=1.0, continuous=continuous)

    @property
    def task(self) -> str:
        """The class that brings a response."""
        return _task(self.classes)

    def decide(self, epoch: Epoch | None) -> Decision:
        alone = super().decide(epoch)
        if (part := self.continuous) is None or alone.predicted is None:
            return alone
        if not epoch or not epoch.excerpt or not (match := part.filter.match(epoch.excerpt)):
            return NO_SIGNAL
        task, classifier_lead = self.task, self._lead(alone)
        lead = part.vote.lead(match.lead, classifier_lead)
        leads = {label: lead / 2 if label == task else -lead / 2 for label in self.classes}
        return replace(
            alone,
            predicted=max(leads, key=leads.__getitem__),
            evidence={label: part.sharpness * each for label, each in leads.items()},
            reading=part.gauge.reading(match, classifier_lead) if part.gauge else None,
        )

    def refitted(self, trials: Sequence[LabelledTrial]) -> Self:
        """Test both decoders on the new trials, and then fit them again with those."""
        if (part := self.continuous) is None or not excerpts_of(trials):
            return super().refitted(trials)
        old, task, tested = part.filter, self.task, [*part.tested]
        labels = Labels(trials, task)
        for trial, excerpt in excerpts_of(trials):
            lead = self._lead(super().decide(trial.epoch))
            tested += filter(None, [_test(old, trial, excerpt, labels, lead)])
        new = examples_of(trials, task, old.pairs, old.task_s)
        examples = (*part.examples, *new)[-MOST_EXAMPLES:]
        refitted = fit_filter(examples, old.pairs, old.task_s, self.recipe.chain.delay_s) or old
        continuous = Continuous(refitted, examples, (*tested[-MOST_EXAMPLES:],), part.sharpness)
        return super().refitted(trials).changed(continuous=continuous)

    def bits_per_window(self, task_s: float, read_s: float) -> float | None:
        if (part := self.continuous) is None or part.gauge is None:
            return None
        return bits_per_window(part.gauge.noise_sd(part.filter.precision(task_s, read_s) + 1e-12))

    def response_size(self) -> ResponseSize | None:
        if (part := self.continuous) is None:
            return None
        recent = part.tested[-_SIZE_WINDOWS:]
        tasks, rests = ([t.size for t in recent if t.is_task == side] for side in (True, False))
        if min(len(tasks), len(rests)) < 2:
            return None
        by_pair = part.filter.pattern_um.array.reshape(len(part.filter.pairs), -1)
        scale_um = float(np.abs(by_pair[:, 0]).max())
        mean = float(np.mean(tasks) - np.mean(rests))
        error = np.sqrt(sum(np.var(side, ddof=1) / len(side) for side in (tasks, rests)))
        reach = float(stdtrit(len(recent) - 2, 0.975) * error)
        return ResponseSize(*(scale_um * each for each in (mean, mean - reach, mean + reach)))

    def _lead(self, alone: Decision) -> float:
        return alone.as_window((), self.task).log_odds


def _task(classes: Sequence[str]) -> str:
    return min(classes, key=is_idle)


def _fit(trials: TrialSet) -> tuple[MatchedFilter, tuple[Example, ...]] | None:
    task, recipe = _task(trials.classes), trials.recipe
    if not excerpts_of(trials.trials):
        return None
    pairs = usable_pairs(trials.trials, task)
    task_s = usual_task_s(trials.trials, task, max(1.0, recipe.features.window_s[1] / 2))
    examples = examples_of(trials.trials, task, pairs, task_s) if pairs else []
    fitted = fit_filter(examples, pairs, task_s, recipe.chain.delay_s)
    return (fitted, tuple(examples)) if fitted else None


def _test_in_folds(trials: TrialSet) -> list[dict[int, Tested]]:
    """Test both decoders in contiguous folds. Each fold maps a trial's place to its result."""
    task = _task(trials.classes)
    scores = held_out_scores(trials, trials.loan)
    leads = (scores[:, 0] - scores[:, 1]) * (1 if trials.classes[0] == task else -1)
    labels, folds = Labels(trials.trials, task), []
    for fold in trials.contiguous_folds(INNER_FOLDS):
        results: dict[int, Tested | None] = {}
        if np.isfinite(leads[fold]).any() and (fitted := _fit(trials.apart_from(fold))):
            for index in fold[np.isfinite(leads[fold])].tolist():
                for trial, excerpt in excerpts_of([trials.trials[index]]):
                    results[index] = _test(fitted[0], trial, excerpt, labels, float(leads[index]))
        folds.append({index: result for index, result in results.items() if result})
    return folds


def _test(
    fitted: MatchedFilter, trial: LabelledTrial, excerpt: Excerpt, labels: Labels, lead: float
) -> Tested | None:
    shares, own = labels.shares(trial, excerpt), excerpt.own
    match = fitted.match(excerpt)
    return Tested.of(shares[own] == 1, lead, match, shares[:own][::-1]) if match else None
