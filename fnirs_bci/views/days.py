"""How strong the subject's response was, answer by answer and visit by visit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fnirs_bci.protocol.transcript import messages, own_questions
from fnirs_bci.selection.verdict import CUT_SHORT
from fnirs_bci.store import events as ev
from fnirs_bci.store.stored_session import latest, transcript_of

_LEAST_TO_COMPARE = 6  # answers
_MOST_LOG_ODDS = 4.0


@dataclass(frozen=True)
class Effort:
    """The windows of one answered question, as its answer labels them."""

    time_s: float
    response_um: float
    bits: float


@dataclass(frozen=True)
class Day:
    """One session of a conversation. A value is None if the session could not measure it."""

    response_um: float | None
    bits_a_minute: float | None
    n_answers: int  # with the messages
    n_unanswered: int
    has_failed_practice: bool

    @property
    def is_bad(self) -> bool:
        return self.has_failed_practice or self.n_unanswered > self.n_answers


def efforts_in(events: Sequence[ev.Event]) -> list[Effort]:
    decided: dict[int, ev.OfferDecided] = {}
    efforts, scale_um = [], math.nan
    for event in events:
        match event:
            case ev.SpeedForecast(response_um=response_um):
                scale_um = response_um or math.nan
            case ev.OfferDecided() if event.decision.reading is not None:
                decided[event.trial] = event
            case ev.RoundJudged(trials, _, verdict) if verdict.answer is not None:
                windows = [decided[number] for number in trials if number in decided]
                is_task = np.array([verdict.answer in window.side for window in windows])
                if is_task.any() and not is_task.all():
                    share, bits = _measured(windows, is_task)
                    efforts.append(Effort(event.time_s, share * scale_um, bits))
    return efforts


def _measured(windows: Sequence[ev.OfferDecided], is_task: np.ndarray) -> tuple[float, float]:
    """Return the response as a share of the model's usual one, and the bits that it carried."""
    readings = [window.decision.reading for window in windows if window.decision.reading]
    sizes, bits = np.array([reading.size for reading in readings]), 0.0
    for number, reading in enumerate(readings):
        rest, task = reading.log_likelihoods(np.ones(1), is_task[None, :number][:, ::-1])
        log_odds = np.clip((task - rest).item(), -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        bits += 1 - math.log2(1 + math.exp(-log_odds if is_task[number] else log_odds))
    return float(sizes[is_task].mean() - sizes[~is_task].mean()), bits


def day_of(events: Sequence[ev.Event]) -> Day | None:
    """Sum up a session, unless it is no conversation. An unanswered question carries no bits."""
    entries, trained = transcript_of(events), latest(events, ev.ModelTrained)
    practised = trained.report if trained and _has_practised(events) else None
    searched = latest(events, ev.TasksCompared)
    if not (searched or (practised and practised.response) or any(e.risk for e in entries)):
        return None
    efforts = efforts_in(events)
    sizes_um = [effort.response_um for effort in efforts if math.isfinite(effort.response_um)]
    if not sizes_um and practised and practised.response:
        sizes_um = [practised.response.mean_um]
    minutes = sum(entry.seconds or 0 for entry in entries if entry.risk) / 60
    asked = [entry for entry in own_questions(entries) if entry.origin is None]
    silent = [e for e in entries if not e.answer and e.withheld not in ("draft", CUT_SHORT)]
    return Day(
        float(np.mean(sizes_um)) if sizes_um else None,
        sum(effort.bits for effort in efforts) / minutes if minutes else None,
        sum(entry.answer is not None for entry in asked) + len(messages(entries)),
        len(silent),
        trained is None or trained.report.above_chance is False,
    )


def fatigue_words(efforts: Sequence[Effort]) -> str:
    """Compare the first third of a session's answers with its last third."""
    if len(efforts) < _LEAST_TO_COMPARE:
        return "There are too few answers to tell whether the subject tired."
    n_third = len(efforts) // 3
    first, last = (
        np.mean([each.response_um for each in part])
        for part in (efforts[:n_third], efforts[-n_third:])
    )
    return (
        f"The response was {first:.2f} µM in the first third of the answers, and {last:.2f} µM in "
        "the last third. A steady fall suggests fatigue, but single answers vary widely."
    )


def _has_practised(events: Sequence[ev.Event]) -> bool:
    return any(isinstance(e, ev.PhaseEntered) and e.name == "calibration" for e in events)
