"""Declares true answers after their session has ended."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fnirs_bci.config.plugins import paradigm_type
from fnirs_bci.decoding.trials.classes import map_classes
from fnirs_bci.errors import UserError
from fnirs_bci.files.true_answers_file import DeclaredTrial, TrueAnswer, save_true_answer
from fnirs_bci.store.final_files import finish_folder
from fnirs_bci.store.folder import is_running
from fnirs_bci.store.stored_session import StoredSession, load_session


def questions_of(session: StoredSession) -> list[dict[str, Any]]:
    """Its transcript, in which the rows of earlier releases have a number and options too."""
    rows = session.transcript
    if not rows or "options" in rows[0]:
        return rows
    options = [*paradigm_type(session.tables["paradigm"], str(session.folder)).activities]
    return [row | {"number": n, "options": options} for n, row in enumerate(rows, 1)]


def declare_later(folder: Path, truths: Mapping[int, str | None]) -> StoredSession:
    """`truths` are by question number. The session's tables and SNIRF are written again."""
    if is_running(folder):
        raise UserError(f"{folder.name} is still running. Declare its answers in its own console.")
    session = load_session(folder)
    rows, tries = {row["number"]: row for row in questions_of(session)}, _tries(session)
    for number, truth in truths.items():
        if number not in rows or truth not in (None, *rows[number]["options"]):
            raise UserError(f"Question {number} has no answer '{truth}' to declare.")
        answer = TrueAnswer(truth=truth)
        if number <= len(tries):
            roles = rows[number]["options"]
            role_of = map_classes(session.tables.get("classes") or roles, roles)
            label = next((label for label, role in role_of.items() if role == truth), None)
            answer = answer.changed(label=label, trials=tries[number - 1])
        save_true_answer(folder, number, answer)
    finish_folder(session := load_session(folder))
    return session


def _tries(session: StoredSession) -> list[list[DeclaredTrial]]:
    """Each question's decided trials, where a trial is a whole question: not in a scan."""
    decided = {decision["trial"] for decision in session.data_of("decision")}
    skipped = {each["trial"] for each in session.data_of("abandoned") if each["why"] == "skipped"}
    questions: list[list[DeclaredTrial]] = []
    is_online = False
    for event in session.events:
        data = event.data
        is_online |= event.kind == "phase" and data["name"] == "online"
        if event.kind != "trial" or "option" in data or not is_online:
            continue
        if data["trial"] in decided | skipped and data["repeats"] is None:
            questions.append([])
        if data["trial"] in decided:
            questions[-1].append(DeclaredTrial(**{k: data[k] for k in DeclaredTrial.model_fields}))
    return questions
