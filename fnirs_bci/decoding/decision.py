"""What a model makes of one trial."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from fnirs_bci.selection.posterior import Posterior, Side, Window
from fnirs_bci.selection.reading import Reading

FALL_BACK = "fall-back"
_ROUTE_KEYS = ("route", "decided_s", "delay_s", "control")


@dataclass(frozen=True)
class Decision:
    """A model's decision on one trial.

    `predicted` is this trial's best guess, and None without signal.
    `evidence` holds calibrated log odds, summed over the times that the question has been asked.
    `answer` is the class that it favours, unless that is `withheld`.
    """

    predicted: str | None
    evidence: Mapping[str, float] | None = None
    withheld: str | None = None  # docs/answers.md lists the reasons
    level: float | None = None  # between two classes: about +0.5 for the first, -0.5 for the second
    # Only from a model with an early route:
    route: str | None = None
    decided_s: float | None = None  # from the cue; no later sample was used
    delay_s: float | None = None  # that, and the filters' delay
    control: str | None = None  # the early route's guess from the seconds before the cue
    reading: Reading | None = None  # only from a decoder of the continuous signal

    def to_json(self) -> dict[str, Any]:
        absent = (*(() if self.route else _ROUTE_KEYS), *(() if self.reading else ("reading",)))
        return {key: value for key, value in asdict(self).items() if key not in absent}

    @property
    def probabilities(self) -> dict[str, float]:
        return Posterior(self.evidence or {}).probabilities

    @property
    def confidence(self) -> float | None:
        return max(self.probabilities.values(), default=None)

    @property
    def answer(self) -> str | None:
        if self.withheld or not self.evidence or self.predicted is None:
            return None if self.withheld else self.predicted
        evidence = self.evidence
        return max([self.predicted, *evidence], key=evidence.__getitem__)

    @property
    def is_spoilt(self) -> bool:
        """Whether the trial had no signal or had movement, so that it must not be learnt from."""
        return self.withheld in ("no signal", "movement")

    def as_window(self, side: Side, task_class: str, chance: float | None = None) -> Window:
        """Give this decision between task and rest as evidence about the side that was offered."""
        if self.withheld not in (None, "unsure") or not self.evidence:
            return Window(side, fault=self.withheld or "no signal", chance=chance)
        rest = sum(weight for label, weight in self.evidence.items() if label != task_class)
        return Window(side, self.evidence[task_class] - rest, None, chance, self.reading)

    def judged(self, least_confidence: float, earlier: "Decision | None" = None) -> "Decision":
        """Add the evidence of `earlier` tries at the question, and withhold a weak answer."""
        evidence = self.evidence
        if earlier and earlier.evidence:
            evidence = Posterior(earlier.evidence).updated(evidence or {}).log_weights
        summed = replace(self, evidence=evidence)
        if summed.withheld is None and (summed.confidence or 0.0) < least_confidence:
            return replace(summed, withheld="unsure")
        return summed


NO_SIGNAL = Decision(None, withheld="no signal")
NO_MODEL = Decision(None, withheld="calibration failed")


@dataclass(frozen=True)
class Prediction:
    """A decision with its true label, which the model never saw. `label` is None if unknown."""

    onset_s: float
    label: str | None
    decision: Decision
    run: int = 0

    def to_json(self) -> dict[str, Any]:
        confidence = self.decision.confidence
        return {
            "onset_s": round(self.onset_s, 6),
            "label": self.label,
            "predicted": self.decision.predicted,
            "withheld": self.decision.withheld,
            "answer": self.decision.answer,
            "confidence": confidence and round(confidence, 3),
            **{key: getattr(self.decision, key) for key in _ROUTE_KEYS if self.decision.route},
        }
