"""A whole session's outcome in one line, for a list of sessions."""

from collections import Counter
from collections.abc import Sequence

from fnirs_bci.decoding.validation.chance import chance_limit
from fnirs_bci.errors import counted
from fnirs_bci.protocol.transcript import own_rows
from fnirs_bci.store.events import Event
from fnirs_bci.store.question_score import question_totals, transcript_of
from fnirs_bci.store.stored_session import RUNNING
from fnirs_bci.views.transcript import Row
from fnirs_bci.views.trial_log import TrialLog


def session_outcome(events: Sequence[Event], ending: str) -> str:
    if ending == RUNNING:
        return RUNNING
    latest = {event.kind: event.data for event in events}
    results, rows = latest.get("result", {}), transcript_of(events)
    if latest.get("trained", {}).get("above_chance") is False and not any(
        row["answer"] for row in rows
    ):
        words = "Calibration failed; " + (_trials_outcome(events) if not rows else "no answers")
    elif rows and "options" in rows[0]:
        words = questions_outcome(rows, is_scan=has_offers(events))
    elif "blocks_completed" in (totals := results.get("totals", {})):
        blocks = counted(totals["blocks_completed"], "block")
        words = f"{blocks}, {counted(totals['switch_false'], 'false toggle')}"
    elif "decision" not in latest and "summary" in results:
        words = results["summary"].rpartition("\n")[2]
    else:
        words = _trials_outcome(events)
    remarks = [ending] * (ending not in ("completed", "source ended"))
    remarks += ["simulated"] * latest.get("start", {}).get("simulated", False)
    return "; ".join([words.rstrip("."), *remarks])


def has_offers(events: Sequence[Event]) -> bool:
    return any(event.kind == "trial" and "option" in event.data for event in events)


def questions_outcome(rows: Sequence[Row], *, is_scan: bool) -> str:
    if not (asked := own_rows(rows)):
        return "Only check questions so far" * bool(rows)
    given = [row for row in asked if row["answer"]]
    words = f"{len(given)} of {len(asked)} answered"
    if (limit := question_totals(rows)["question_chance_limit"]) is not None:
        right = [row["answer"] == row["truth"] for row in given if row["truth"]]
        if not is_scan:  # which treats all options alike; a classifier can favour the commonest
            commonest = max(Counter(row["truth"] for row in given if row["truth"]).values())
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
