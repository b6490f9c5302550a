"""A transcript's rows, in words. Rows of earlier releases have only a few of the keys."""

from collections.abc import Mapping
from typing import Any

from fnirs_bci.errors import counted

Row = Mapping[str, Any]


def minutes_and_seconds(time_s: float) -> str:
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes}:{seconds:02}"


def one_line(row: Row) -> str:
    """Its question."""
    return " / ".join(str(row["question"]).splitlines())


def outcome(row: Row) -> str:
    if row["answer"] is None:
        return f"no answer ({row.get('withheld') or 'withheld'})"
    return f'{row["answer"]}: "{row["says"]}"' if row.get("says") else str(row["answer"])


def standing(row: Row) -> str:
    """How far it can be relied on."""
    if row.get("check"):
        verdict = (
            "right" if row["answer"] == row["truth"] else "WRONG" if row["answer"] else "missed"
        )
        return f"check: {verdict}"
    reverse = f"reverse of {row['reverses']}" if row.get("reverses") else ""
    trust = "confirmed" if row.get("confirmed") else "unconfirmed"
    trust = "CONTRADICTED" if row.get("contradicted") else trust if row["answer"] else ""
    return ", ".join(filter(None, [reverse, trust]))


class TranscriptNews:
    """A line for each row as it comes, and for each change of an answer's standing."""

    def __init__(self) -> None:
        self.rows: dict[int, Row] = {}

    def tell(self, row: Row) -> str:
        number, before = row["number"], self.rows.get(row["number"])
        self.rows[number] = row
        if before is not None:
            is_news = not row["check"] and standing(row) != standing(before)
            return f"Answer {number}: {standing(row)}" if is_news else ""
        sure = "" if row["confidence"] is None else f", probability {row['confidence']:.3f}"
        is_known = row["check"] or row["reverses"]  # else only the next check can tell
        remark = f"; {standing(row)}" if is_known else ""
        return (
            f"{number}. {one_line(row)} -> {outcome(row)} "
            f"[{counted(row['rounds'], 'round')}{sure}{remark}]"
        )
