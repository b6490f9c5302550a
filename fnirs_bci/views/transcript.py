"""A transcript's entries, in words."""

from collections.abc import Sequence

from fnirs_bci.errors import counted
from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.transcript import DRAFT, Entry
from fnirs_bci.selection.verdict import CUT_SHORT, Verdict
from fnirs_bci.store.events import SpeedForecast

_ORIGINS = {"board": "from the board", "spelt": "spelt", "guess": "a carer's guess", None: ""}
_NO_DRAFT = "no draft"
_WEAK_GAIN, _NOTABLE_CHANGE = 0.6, 0.25


def minutes_and_seconds(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes}:{seconds:02}"


def one_line(entry: Entry) -> str:
    return " / ".join(entry.question.splitlines())


def outcome(entry: Entry) -> str:
    if entry.draft is not None:
        draft = f'draft "{entry.draft.strip()}"' if entry.draft else _NO_DRAFT
        return draft if entry.withheld == DRAFT else f"{draft} ({entry.withheld})"
    if entry.answer is None:
        return f"no answer ({entry.withheld or 'withheld'})"
    return f'{entry.answer}: "{entry.says}"' if entry.says else entry.answer


def standing(entry: Entry) -> str:
    """Say how far an answer can be relied on."""
    if entry.check:
        unanswered = CUT_SHORT if entry.withheld == CUT_SHORT else "missed"
        verdict = "right" if entry.is_right else "WRONG" if entry.answer else unanswered
        return f"check: {verdict}"
    reverse = f"reverse of {entry.reverses}" if entry.reverses else ""
    trust = "confirmed" if entry.confirmed else "unconfirmed"
    trust = "CONTRADICTED" if entry.contradicted else trust if entry.answer else ""
    if entry.origin and entry.answer and not entry.says:
        trust = "refused"
    return ", ".join(filter(None, [_ORIGINS[entry.origin], reverse, trust]))


def cost(entry: Entry) -> str:
    if entry.risk is None:
        return counted(entry.rounds or 0, "round")
    return f"{counted(entry.windows or 0, 'window')}, {entry.seconds or 0:.0f} s"


def bound(entries: Sequence[Entry]) -> str:
    """Say what protects a scan's answers from a subject who did not mean them."""
    if any(entry.draft is not None for entry in entries):
        return (
            "A draft is not something that the subject has said: noise too can give fluent text. "
            "Only a message that they have confirmed counts. If the signal does not follow the "
            "coins, as in sleep, a draft is confirmed with a probability of at most 1 %."
        )
    if not (risks := [entry.risk for entry in entries if entry.risk]):
        return (
            "No coins chose the windows, so no bound on false answers holds: a slow wave in the "
            "signal can pass for an answer."
        )
    return (
        "A coin chose each window's side. If the signal does not follow the coins, as in sleep, a "
        f"question gets an answer with a probability of at most {100 * max(risks):g} %."
    )


def forecast(event: SpeedForecast) -> str:
    return (
        f"Today: {event.bits_a_minute:.1f} bits a minute, in windows of {event.window_s:g} s. "
        f"A yes or no should take about {event.answer_s / 60:.1f} minutes."
    )


def progress(verdict: Verdict, confidence: float) -> str:
    """Say how a question stands, and whether its response is weak or has not been detected."""
    is_weak = verdict.nobody < 0.5 and verdict.gain is not None and verdict.gain < _WEAK_GAIN
    weak = f" The response is weak: about {verdict.gain:.0%} of the usual." if is_weak else ""
    spent = counted(verdict.rounds, "window" if verdict.risk else "round")
    if verdict.is_final:
        said = "no response was detected" if verdict.withheld == "no response" else verdict.withheld
        return f"Last question: {verdict.answer or said}.{weak}"
    lacking = f"no option has the {confidence:.0%} that it needs"
    if verdict.proof is not None and verdict.proof < 1:
        lacking = "the evidence is not yet enough for an answer"
    return f"This question, after {spent}: {lacking}.{weak}"


def bars(verdict: Verdict) -> list[tuple[str, float]]:
    """Return the shares to draw. With coins, no option is named before it has passed the bound.

    A signal that ignores the coins can make an option look certain, which would be read as said.
    """
    silence = ("No response detected", verdict.nobody)
    if verdict.proof is None or verdict.answer is not None:
        return [*verdict.probabilities.items(), silence]
    return [("Progress toward an answer", verdict.proof), silence]


class TranscriptNews:
    """Gives a line for each entry as it comes, and for each change of an answer's standing."""

    def __init__(self) -> None:
        self._entries: dict[int, Entry] = {}
        self._answer_s = 0.0

    def tell_forecast(self, event: SpeedForecast) -> str:
        """Word a forecast if it is the first, or differs clearly from the last that was told."""
        if abs(event.answer_s - self._answer_s) < _NOTABLE_CHANGE * self._answer_s:
            return ""
        self._answer_s = event.answer_s
        return forecast(event)

    def tell(self, entry: Entry) -> str:
        number, before = entry.number, self._entries.get(entry.number)
        self._entries[number] = entry
        if entry.draft is not None:
            is_news = outcome(entry) != (outcome(before) if before else _NO_DRAFT)
            return f"{number}. {with_capital(outcome(entry))}" if is_news else ""
        if before is not None:
            is_news = not entry.check and standing(entry) != standing(before)
            return f"Answer {number}: {standing(entry)}" if is_news else ""
        is_sure = entry.confidence is not None and (entry.answer or entry.risk is None)
        sure = f", probability {entry.confidence:.3f}" if is_sure else ""
        is_known = (
            entry.check or entry.reverses or entry.origin
        )  # else only the next check can tell
        remark = f"; {standing(entry)}" if is_known else ""
        return f"{number}. {one_line(entry)} -> {outcome(entry)} [{cost(entry)}{sure}{remark}]"
