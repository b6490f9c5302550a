"""`history`: see and clear what a subject has said on the board."""

import json
from pathlib import Path
from typing import Annotated

import typer

from fnirs_bci.cli.options import Json
from fnirs_bci.errors import UserError, listing


def history(
    subject: Annotated[str, typer.Argument(help="The subject's code.")],
    out: Annotated[Path, typer.Option(help="The folder that holds the sessions.")] = Path(
        "sessions"
    ),
    clear: Annotated[
        bool, typer.Option("--clear", help="Forget the messages and the drafts.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Show what a subject has said on the board, and their drafts."""
    from fnirs_bci.store.catalogue import sessions_in
    from fnirs_bci.store.history import clear_history, history_parts, open_drafts
    from fnirs_bci.views.history import history_in_words

    sessions = sessions_in(out)
    if not subject or not any(session.is_of(subject) for session in sessions):
        known = sorted({session.facts.subject for session in sessions} - {""})
        raise UserError(
            f"{out} has no session of '{subject}'. Its subjects: {listing(known)}. Check the code, "
            "or name another folder with --out."
        )
    if clear:
        clear_history(out, subject)
    parts = history_parts(out, subject)
    if as_json:
        said = [text for part in parts for text in part.history.said]
        print(json.dumps({"said": said, "drafts": [draft.text for _, draft in open_drafts(parts)]}))
    elif clear:
        print(f"The history of {subject} is cleared. The transcripts are unchanged.")
    else:
        print(history_in_words(parts, subject))
