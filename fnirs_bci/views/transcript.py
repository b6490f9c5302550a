"""A transcript's entries, in words."""

from fnirs_bci.errors import counted
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.selection.verdict import CUT_SHORT


def minutes_and_seconds(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes}:{seconds:02}"


def one_line(entry: Entry) -> str:
    return " / ".join(entry.question.splitlines())


def outcome(entry: Entry) -> str:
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
    return ", ".join(filter(None, [reverse, trust]))


class TranscriptNews:
    """Gives a line for each entry as it comes, and for each change of an answer's standing."""

    def __init__(self) -> None:
        self._entries: dict[int, Entry] = {}

    def tell(self, entry: Entry) -> str:
        number, before = entry.number, self._entries.get(entry.number)
        self._entries[number] = entry
        if before is not None:
            is_news = not entry.check and standing(entry) != standing(before)
            return f"Answer {number}: {standing(entry)}" if is_news else ""
        sure = "" if entry.confidence is None else f", probability {entry.confidence:.3f}"
        is_known = entry.check or entry.reverses  # else only the next check can tell
        remark = f"; {standing(entry)}" if is_known else ""
        rounds = counted(entry.rounds or 0, "round")
        return f"{number}. {one_line(entry)} -> {outcome(entry)} [{rounds}{sure}{remark}]"
