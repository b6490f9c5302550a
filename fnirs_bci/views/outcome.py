"""A whole session's outcome in one line, for a list of sessions."""

from collections import Counter
from collections.abc import Sequence

from fnirs_bci.decoding.validation.chance import chance_limit
from fnirs_bci.errors import counted
from fnirs_bci.protocol.results import HybridResults
from fnirs_bci.protocol.transcript import Entry, messages, own_questions
from fnirs_bci.store.events import (
    CONCEALED,
    Event,
    LevelShown,
    ModelTrained,
    OfferShown,
    Started,
    TrialDecided,
)
from fnirs_bci.store.results_json import question_totals, summary_of
from fnirs_bci.store.stored_session import RUNNING, latest, results_of, transcript_of
from fnirs_bci.views.trial_log import TrialLog


def session_outcome(events: Sequence[Event], ending: str) -> str:
    if ending == RUNNING:
        return RUNNING
    results, entries = results_of(events), transcript_of(events)
    trained, started = latest(events, ModelTrained), latest(events, Started)
    has_failed = trained is not None and trained.report.above_chance is False
    if started and started.group == CONCEALED:
        words = "Blind"
    elif has_failed and not latest(events, LevelShown) and not any(e.answer for e in entries):
        words = "Calibration failed; " + ("no answers" if entries else _trials_outcome(events))
    elif entries and entries[0].options:
        words = questions_outcome(entries, is_scan=has_offers(events))
    elif isinstance(results, HybridResults):
        blocks = counted(results.totals["blocks_completed"], "block")
        words = f"{blocks}, {counted(results.totals['switch_false'], 'false toggle')}"
    elif (results.has_own_verdict or not latest(events, TrialDecided)) and (
        summary := summary_of(results)
    ):
        words = summary.rpartition("\n")[2]
    else:
        words = _trials_outcome(events)
    remarks = [] if ending in ("completed", "source ended") else [ending]
    remarks += ["simulated"] if started and started.simulated else []
    return "; ".join([words.rstrip("."), *remarks])


def has_offers(events: Sequence[Event]) -> bool:
    return any(isinstance(event, OfferShown) for event in events)


def questions_outcome(entries: Sequence[Entry], *, is_scan: bool) -> str:
    if any(entry.draft is not None for entry in entries):
        typed = [entry for entry in own_questions(entries) if entry.origin is None]
        said = f"{counted(len(messages(entries)), 'message')} said"
        return "; ".join(filter(None, [said, questions_outcome(typed, is_scan=is_scan)]))
    if not (asked := own_questions(entries)):
        return "Only check questions" if entries else ""
    given = [entry for entry in asked if entry.answer]
    words = f"{len(given)} of {len(asked)} answered"
    if (limit := question_totals(entries).question_chance_limit) is not None:
        right = [entry.is_right for entry in given if entry.truth]
        if not is_scan:  # which treats all options alike; a classifier can favour the commonest
            commonest = max(Counter(entry.truth for entry in given if entry.truth).values())
            limit = max(limit, chance_limit(len(right), commonest / len(right)))
        words += f", {sum(right)} of {len(right)} right ({_against(limit)})"
    return words


def _trials_outcome(events: Sequence[Event]) -> str:
    score = TrialLog(events).score()
    if not score.is_meaningful:
        return f"{counted(len(score.predictions), 'online trial')}, no score"
    return f"{score.accuracy:.0%} of {len(score.scored)} right ({_against(score.chance_limit)})"


def _against(limit: float | None) -> str:
    return "too few to rule out luck" if limit in (None, 1) else f"chance limit {limit:.0%}"
