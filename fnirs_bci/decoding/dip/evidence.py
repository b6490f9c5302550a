"""An early accuracy, always beside its control: the same analysis of the seconds before the cue."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fnirs_bci.decoding.decision import FALL_BACK, Decision
from fnirs_bci.decoding.validation.held_out import is_above
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.errors import counted

_Z_95_ONE_SIDED = 1.645


def _share(score: Score) -> float | None:
    """Return the balanced accuracy, or None with only one class, which cannot be judged."""
    return score.balanced_accuracy if len({p.label for p in score.scored}) > 1 else None


def _beats_chance(score: Score) -> bool:
    return is_above(_share(score) or 0, score.balanced_chance_limit or 1)


def is_evidence(early: Score, control: Score) -> bool:
    """Tell whether `early` beats chance and the control (clearly, if that beats chance too)."""
    ours, theirs = _share(early) or 0, _share(control) or 0
    if not _beats_chance(early):
        return False
    if not _beats_chance(control):
        # A control that hardly ever decides may score high by luck.
        return ours > theirs or len(control.scored) < len(early.scored) / 2
    error = math.sqrt(0.25 / early.effective_trials + 0.25 / control.effective_trials)
    return ours - theirs > _Z_95_ONE_SIDED * error


def verdict(early: Score, control: Score, n_trials: int) -> str:
    def words(score: Score) -> str:
        if (share := _share(score)) is None:
            return f"{len(score.predictions)} (too few for an accuracy)"
        limit = score.balanced_chance_limit or 1
        return f"{len(score.predictions)} ({share:.0%} correct; chance limit {limit:.0%})"

    conclusion = (
        "The early window is more informative than the control."
        if is_evidence(early, control)
        else "This is NOT evidence of a dip."
    )
    return (
        f"Of {counted(n_trials, 'trial')}, the early route decided {words(early)}. Its control, "
        f"which ends at the cue, decided {words(control)}. {conclusion}"
    )


def early_results(score: Score) -> dict[str, Any]:
    """Summarise the decisions by their routes, early and control. Accuracies are balanced."""
    everything = score.predictions
    early = replace(
        score, predictions=[p for p in everything if p.decision.route not in (None, FALL_BACK)]
    )
    control = replace(
        score,
        predictions=[
            replace(p, decision=Decision(c)) for p in everything if (c := p.decision.control)
        ],
    )
    delays_s = [p.decision.delay_s for p in everything if p.decision.delay_s is not None]
    return {
        "early_trials": len(early.predictions),
        "early_accuracy": _share(early),
        "early_chance_limit": early.balanced_chance_limit,
        "control_trials": len(control.predictions),
        "control_accuracy": _share(control),
        "control_chance_limit": control.balanced_chance_limit,
        "is_evidence": is_evidence(early, control),
        "mean_delay_s": float(np.mean(delays_s)) if delays_s else None,
        "summary": verdict(early, control, len(everything)),
    }
