"""The result of scoring a model, or of cross-validating."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fnirs_bci.decoding.kinds import findings
from fnirs_bci.decoding.trials.trial_set import TrialSet
from fnirs_bci.decoding.validation.held_out import HeldOut
from fnirs_bci.decoding.validation.scoring import Score, mean_balanced_accuracy
from fnirs_bci.decoding.validation.statistics import summarise
from fnirs_bci.views.summary import evaluation_summary


@dataclass(frozen=True)
class Evaluation:
    scores: Sequence[Score]  # one for each repeat
    method: str
    trials: TrialSet
    null: Sequence[float] = ()
    variants: Mapping[str, Score] = field(default_factory=dict)  # that a decoder asks to compare
    cautions: Sequence[str] = ()
    control: Score | None = None  # of a cross-validation: on windows that end at the cue

    def __repr__(self) -> str:
        return evaluation_summary(self.to_json())

    @property
    def score(self) -> Score:
        return self.scores[0]

    def to_json(self) -> dict[str, Any]:
        """Return the results. With repeats, the accuracy is their mean; the rest is the first's."""
        return {
            "balanced_accuracy": mean_balanced_accuracy(self.scores),
            "chance_limit": self.score.balanced_chance_limit,
            **summarise(self.score, self.null),
            "permutation_test": "refitted" if self.null else "labels shuffled against predictions",
            "cautions": list(self.cautions),
            "method": self.method,
            "filter_delay_s": self.trials.recipe.chain.delay_s,
            "simulated": self.trials.simulated,
            **self._control(),
            **self._findings(),
            **self.score.to_json(),
        }

    def _control(self) -> dict[str, Any]:
        if self.control is None:
            return {}
        accuracy, limit = self.control.balanced_accuracy, self.control.balanced_chance_limit
        n_trials = len(self.control.scored)
        words = "There is too little signal before the cues for a control."
        if accuracy is not None and limit is not None:
            words = HeldOut(accuracy, limit, n_trials).as_control(
                beside_donors=bool(self.trials.donors)
            )
        return {
            "control_accuracy": accuracy,
            "control_chance_limit": limit,
            "control_trials": n_trials,
            "control_verdict": words,
        }

    def _findings(self) -> dict[str, Any]:
        variants = {
            name: {
                "balanced_accuracy": score.balanced_accuracy,
                "chance_limit": score.balanced_chance_limit,
                **findings(self.trials.recipe, score),
            }
            for name, score in self.variants.items()
        }
        own = findings(self.trials.recipe, self.score)
        return own | ({"variants": variants} if variants else {})
