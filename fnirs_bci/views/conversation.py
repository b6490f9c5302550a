"""A conversation as the experimenter reads it: what was asked, and what was said."""

from dataclasses import dataclass
from typing import Literal

from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.transcript import DRAFT, Entry
from fnirs_bci.views.transcript import minutes_and_seconds, one_line, standing


@dataclass(frozen=True)
class Exchange:
    """One row of a conversation. Only a `reply` that is `said` may look like the subject's word."""

    asked: str
    reply: str
    remark: str
    kind: Literal["said", "doubtful", "aside"]


def exchange_of(entry: Entry) -> Exchange:
    remark = ", ".join(filter(None, [minutes_and_seconds(entry.time_s or 0), standing(entry)]))
    if entry.draft is not None:
        why = "" if entry.withheld == DRAFT else f" The turn ended: {entry.withheld}."
        draft = f"Draft, not confirmed: {entry.draft}" if entry.draft else "No draft."
        return Exchange("At the board", f"{draft}{why}", "", "aside")
    if entry.check:
        return Exchange(f"Check: {one_line(entry)}", entry.answer or "No answer", remark, "aside")
    if entry.says:
        kind: Literal["said", "doubtful"] = "said" if entry.confirmed else "doubtful"
        return Exchange("Said on the board", entry.says, remark, kind)
    if entry.answer is None:
        return Exchange(one_line(entry), f"No answer ({entry.withheld})", remark, "doubtful")
    if entry.reverses:  # whose bare answer would seem to say the opposite
        meaning = "contradicts" if entry.contradicted else "agrees with"
        reply = f"{with_capital(entry.answer)}, which {meaning} the earlier answer"
        return Exchange(f"In reverse: {one_line(entry)}", reply, remark, "doubtful")
    kind = "doubtful" if entry.contradicted else "said"
    return Exchange(
        one_line(entry), with_capital(entry.answer), remark, "aside" if entry.origin else kind
    )


def clock_words(elapsed_s: float, budget_s: float | None) -> str:
    of_budget = f" of {minutes_and_seconds(budget_s)}" if budget_s else ""
    return f"{minutes_and_seconds(max(elapsed_s, 0))}{of_budget}"
