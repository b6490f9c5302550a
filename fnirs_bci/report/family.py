"""The page for the family: what was asked and said, in plain words of the subject's language."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.config.language import words_for
from fnirs_bci.files.tables.questions_file import YES_NO
from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.transcript import Entry, own_questions
from fnirs_bci.protocol.words import Words
from fnirs_bci.report.rendering import write_page
from fnirs_bci.selection.verdict import CUT_SHORT
from fnirs_bci.store import events as ev
from fnirs_bci.store.folder import ANSWERS_FILE
from fnirs_bci.store.stored_session import StoredSession, latest


@dataclass(frozen=True)
class Row:
    time: str
    asked: str
    answer: str
    sureness: str
    is_answer: bool


def write_family_page(session: StoredSession) -> Path:
    words, entries = _words_of(session), session.transcript
    shown = [e for e in own_questions(entries) if e.origin is None or e.says]
    rows = [_row(entry, session, words) for entry in shown]
    notes = {
        words("How sure is an answer?"): _about_sureness(entries, words),
        words("What does “No answer” mean?"): [
            words(
                "It does not mean no. It does not mean that the person was asleep, or did not "
                "understand, or did not want to answer. The computer could not read an answer, "
                "which also happens when somebody is awake and trying."
            )
        ],
    }
    unconfirmed = getattr(session.results, "drafts", ())
    return write_page(
        session.folder / ANSWERS_FILE,
        "family.html",
        language=(words.language or "en").replace("_", "-"),
        title=words("What was asked and said"),
        about=", ".join(filter(None, [session.subject, _date(session)])),
        warnings=_warnings(session, words),
        headings=(words("Time"), words("Question"), words("Answer"), words("How sure")),
        rows=rows,
        remarks=[
            "" if rows else words("Nothing was asked or said in this session."),
            words("A text was begun. It is not shown here, because it has not been confirmed.")
            if unconfirmed
            else "",
        ],
        notes=notes,
        footer=words(
            "This is research software, not a medical device. Do not base a decision about care "
            "on it."
        ),
    )


def _words_of(session: StoredSession) -> Words:
    """Take the session's own translations, and the built-in ones for what those lack."""
    if (started := latest(session.events, ev.Started)) is None:
        return Words()
    built_in = words_for(ScreenSettings(language=started.language)).translations
    return Words(started.language, {**built_in, **started.translations})


def _date(session: StoredSession) -> str:
    return f"{session.started:%Y-%m-%d}" if session.started else ""


def _row(entry: Entry, session: StoredSession, words: Words) -> Row:
    time = ""
    if session.started and entry.time_s is not None:
        time = (
            f"{session.started + timedelta(seconds=entry.time_s - session.events[0].time_s):%H:%M}"
        )
    if entry.answer is None:
        is_cut = entry.withheld in (CUT_SHORT, "skipped")
        why = words("The question was not finished.") if is_cut else ""
        return Row(time, entry.question, words("No answer"), why, is_answer=False)
    asked = {
        None: entry.question,
        "board": words("Chosen from the board"),
        "spelt": words("Spelt letter by letter"),
        "guess": words("Somebody's guess, to which the answer was yes"),
    }
    answer = with_capital(entry.answer)
    sureness = words("Confirmed") if entry.confirmed else words("Not confirmed. Ask again.")
    if entry.contradicted:
        sureness = words("Contradicted when it was asked again. Do not rely on it.")
    said = entry.says or (words(answer) if entry.answer in YES_NO else answer)
    return Row(time, asked[entry.origin], said, sureness, is_answer=not entry.contradicted)


def _warnings(session: StoredSession, words: Words) -> list[str]:
    trained = latest(session.events, ev.ModelTrained)
    is_due = {
        words(
            "This was a simulation. It says nothing about any person."
        ): session.recording.info.simulated,
        words(
            "The computer could not learn the person's signal today, so it could read no answers."
        ): trained is None or trained.report.above_chance is False,
        words(
            "A question with a known answer was answered wrongly. Treat today's answers with care."
        ): any(e.check and e.answer and not e.is_right for e in session.transcript),
    }
    return [warning for warning, applies in is_due.items() if applies]


def _about_sureness(entries: list[Entry], words: Words) -> list[str]:
    risks = [entry.risk for entry in entries if entry.origin is None and entry.risk]
    lines = [
        words(
            "“Confirmed” means that other questions at about the same time showed that the person "
            "was responding. It does not prove that the question was understood."
        )
    ]
    if any(entry.answer and entry.risk is None for entry in entries):
        lines.append(
            words("With this way of asking, the computer can give an answer that nobody meant.")
        )
    elif risks:
        lines.append(
            words(
                "If nobody is answering, at most 1 in {number} questions still gets an answer.",
                number=int(1 / max(risks) + 1e-9),
            )
        )
    if any(entry.origin for entry in entries):
        lines.append(
            words(
                "A sentence is shown only if the person said yes to it. If nobody is answering, "
                "that happens to at most 1 in 100 sentences."
            )
        )
    return [*lines, words("If an answer matters, ask again on another day.")]
