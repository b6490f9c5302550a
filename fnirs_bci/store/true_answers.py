"""Declares what a subject meant, while the session runs or after it has ended."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from fnirs_bci.decoding.trials.classes import map_classes
from fnirs_bci.errors import UserError
from fnirs_bci.files.true_answers_file import DeclaredTrial, TrueAnswer, save_true_answer
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import events as ev
from fnirs_bci.store.final_files import finish_folder
from fnirs_bci.store.folder import is_running
from fnirs_bci.store.stored_session import StoredSession, load_session


def true_answer(
    order: ev.DeclareAnswer,
    entries: Sequence[Entry],
    tries: Sequence[DeclaredTrial] | None,
    classes: Sequence[str],
) -> TrueAnswer:
    """Check a declaration, and label the question's `tries`. In a scan, there are none."""
    entry = next((each for each in entries if each.number == order.number), None)
    if entry is None or order.truth not in (None, *entry.options):
        raise UserError(f"Question {order.number} has no answer '{order.truth or ''}' to declare.")
    if tries is None:
        return TrueAnswer(truth=order.truth)
    role_of = map_classes(classes or entry.options, entry.options)
    label = next((label for label, role in role_of.items() if role == order.truth), None)
    return TrueAnswer(truth=order.truth, label=label, trials=tuple(tries))


def declare_later(folder: Path, truths: Mapping[int, str | None]) -> StoredSession:
    """Declare true answers by question number, and write the session's tables and SNIRF again."""
    if is_running(folder):
        raise UserError(f"{folder.name} is still running. Declare its answers in its own console.")
    session = load_session(folder)
    tries, classes = dict(enumerate(_tries(session), 1)), session.tables.get("classes", ())
    for number, truth in truths.items():
        order = ev.DeclareAnswer(number, truth)
        answer = true_answer(order, session.transcript, tries.get(number), classes)
        save_true_answer(folder, number, answer)
    finish_folder(session := load_session(folder))
    return session


def _tries(session: StoredSession) -> list[list[DeclaredTrial]]:
    """List each question's decided trials, where a trial is a whole question: not in a scan."""
    decided = {event.trial for event in session.all_of(ev.TrialDecided)}
    skipped = {each.trial for each in session.all_of(ev.TrialAbandoned) if each.why == "skipped"}
    questions: list[list[DeclaredTrial]] = []
    is_online = False
    for event in session.events:
        match event:
            case ev.PhaseEntered("online"):
                is_online = True
            case ev.OfferShown():
                return []
            case ev.TrialBegan(trial, onset_s, duration_s, _, repeats) if is_online:
                if trial in decided | skipped and repeats is None:
                    questions.append([])
                if trial in decided:
                    declared = DeclaredTrial(trial=trial, onset_s=onset_s, duration_s=duration_s)
                    questions[-1].append(declared)
    return questions
