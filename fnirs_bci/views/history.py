"""A person's history on the board, in words."""

from collections.abc import Sequence

from fnirs_bci.store.history import HistoryPart, open_drafts


def history_in_words(parts: Sequence[HistoryPart], subject: str) -> str:
    said = [(part, text) for part in parts for text in part.history.said]
    drafts = [(part, draft.text.strip()) for part, draft in open_drafts(parts)]
    sections = {"Said and confirmed:": said, "Drafts, which are not confirmed:": drafts}
    told = [
        "\n".join([heading, *(_line(part, text) for part, text in lines)])
        for heading, lines in sections.items()
        if lines
    ]
    return (
        "\n\n".join(told) or f"Nothing is kept for {subject}. Answers to questions are in Review."
    )


def _line(part: HistoryPart, text: str) -> str:
    remark = "" if part.is_in_person else "  (not a person: simulated, or played)"
    return f"{part.session.facts.started:%Y-%m-%d}  {text}{remark}"
