"""A study's progress in words. Nothing here reads a group."""

from typing import Any

from fnirs_bci.errors import counted, listing
from fnirs_bci.study import journal
from fnirs_bci.study.merging import Merged
from fnirs_bci.study.progress import Attempt, Participant, Progress

HEADINGS = ("Participant", "Visit", "Started", "Counts", "Signal")
BLIND_LIMITS = (
    "The blind protects against an accidental look. It does not stop someone who sets out to "
    "break it: the allocation can be unsealed with the program's code, and each recording holds "
    "both the feedback that was shown and the participant's own."
)


def headline(progress: Progress) -> str:
    study, plan = progress.study, progress.study.plan
    state = "Blind" if study.is_blind else "Unblinded" if study.has_sham else "One group"
    return (
        f"{progress.n_done} of {counted(plan.participants * plan.visits, 'visit')} done"
        f"{' (simulated)' if progress.is_simulated else ''}. {state}. Protocol version "
        f"{study.locked.protocol}."
    )


def standing(participant: Participant) -> str:
    if participant.withdrawal is not None:
        return f"withdrawn: {participant.withdrawal}"
    if participant.is_in_session:
        return "in a session"
    if (due := participant.due) is None:
        return "finished, and has guessed their group" if participant.guess else "finished"
    is_again = any(attempt.stamp.visit == due for attempt in participant.attempts)
    return f"due for visit {due} of {participant.n_visits}{' again' if is_again else ''}"


def signal(attempt: Attempt) -> str:
    note = attempt.note
    parts = [
        "" if note.good_pairs is None else f"{note.good_pairs} of {note.pairs} pairs good",
        f"ended after {counted(note.trials, 'trial')}" if attempt.is_partial else "",
        f"{note.spoilt_trials} of {note.trials} trials spoilt" if note.spoilt_trials else "",
        f"{note.samples_lost} samples lost" if note.samples_lost else "",
        "no pair responded in the localiser" if note.localiser_responds is False else "",
    ]
    return "; ".join(filter(None, parts))


def attempt_cells(attempt: Attempt) -> tuple[str, ...]:
    """Return an attempt's cells under the `HEADINGS`, after the first."""
    amended = f" (protocol {attempt.stamp.protocol})" if attempt.stamp.protocol > 1 else ""
    counts = f"no, {attempt.set_aside}" if attempt.set_aside else "yes"
    started = f"{attempt.started:%Y-%m-%d %H:%M}"
    return f"{attempt.stamp.visit}{amended}", started, counts, signal(attempt)


def status_text(progress: Progress) -> str:
    lines = [headline(progress)]
    for participant in progress.participants.values():
        lines.append(f"{participant.code}  {standing(participant)}")
        for visit, started, counts, quality in map(attempt_cells, participant.attempts):
            lines.append(f"     visit {visit}, {started}. Counts: {counts}. {quality}".rstrip())
    return "\n".join(lines)


def status_json(progress: Progress) -> dict[str, Any]:
    study = progress.study
    return {
        "blind": study.is_blind,
        "simulated": progress.is_simulated,
        "protocol_version": study.locked.protocol,
        "visits": study.plan.visits,
        "visits_done": progress.n_done,
        "participants": [
            {
                "subject": participant.code,
                "due": participant.due,
                "withdrawn": participant.withdrawal,
                "sessions": [
                    {
                        "session": attempt.entry.folder.name,
                        "visit": attempt.stamp.visit,
                        "protocol_version": attempt.stamp.protocol,
                        "counts": not attempt.set_aside,
                        **attempt.note.model_dump(exclude={"version", "guess"}),
                    }
                    for attempt in participant.attempts
                ],
            }
            for participant in progress.participants.values()
        ],
    }


def entry_in_words(entry: journal.Entry) -> str:
    match entry:
        case journal.Locked(protocol=1):
            words = "The protocol was locked"
        case journal.Locked():
            changes = listing(entry.changes) if entry.changes else "its files, or its set-up"
            words = f"The protocol was amended to version {entry.protocol}, in {changes}"
        case journal.Judged():
            words = f"The session {entry.session} was {'accepted' if entry.counts else 'set aside'}"
        case journal.Withdrew():
            words = f"{entry.code} {'came back' if entry.is_back else 'withdrew'}"
        case journal.Guessed():
            words = f"The guess of {entry.code} was entered"
        case journal.Unblinded():
            words = f"The study was unblinded, after {counted(entry.visits_done, 'visit')}"
    return f"{words}: {entry.reason}" if entry.reason else f"{words}."


def merged_in_words(merged: Merged) -> str:
    remarks = {
        "New sessions": merged.n_sessions,
        "New entries of the log": merged.n_entries,
    }
    doubts = {
        "Still running, and not copied": merged.n_running,
        "New sessions with an earlier version of the protocol": merged.n_outdated,
        "Visits that were run twice, of which the earlier session counts": merged.n_twice,
    }
    remarks |= {words: number for words, number in doubts.items() if number}
    return " ".join(f"{words}: {number}." for words, number in remarks.items())


def unblinding_question(progress: Progress) -> str:
    early = f"Visits still to come: {progress.n_to_come}. " if progress.n_to_come else ""
    return f"{early}Unblinding shows everybody's group. It is recorded, and cannot be undone."
