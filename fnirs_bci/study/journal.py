"""What was decided in a study. Each entry is a file, so that two journals can be joined."""

import secrets
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, TypeAdapter, ValidationError

from fnirs_bci.errors import UserError
from fnirs_bci.files.output import replacing
from fnirs_bci.settings import Settings
from fnirs_bci.store.events import Guess
from fnirs_bci.store.study_stamp import JOURNAL_FOLDER


class _Entry(Settings):
    time: AwareDatetime = Field(default_factory=lambda: datetime.now().astimezone())
    reason: str = ""


class Locked(_Entry):
    """A version of the protocol was locked. From version 2 on, that is an amendment."""

    kind: Literal["locked"] = "locked"
    protocol: int
    digest: str
    changes: tuple[str, ...] = ()
    values: dict[str, Any]  # as locked, so that even an edit of the file can be named later


class Judged(_Entry):
    """A session was declared to count although it failed, or not to count although it completed."""

    kind: Literal["judged"] = "judged"
    session: str  # its folder's name
    counts: bool


class Withdrew(_Entry):
    kind: Literal["withdrew"] = "withdrew"
    code: str
    is_back: bool = False


class Guessed(_Entry):
    kind: Literal["guessed"] = "guessed"
    code: str
    guess: Guess


class Unblinded(_Entry):
    kind: Literal["unblinded"] = "unblinded"
    visits_done: int


Entry = Locked | Judged | Withdrew | Guessed | Unblinded
_ENTRY: TypeAdapter[Entry] = TypeAdapter(Annotated[Entry, Field(discriminator="kind")])


def record(study_folder: Path, entry: Entry) -> None:
    name = f"{entry.time:%Y-%m-%d_%H%M%S}_{entry.kind}_{secrets.token_hex(3)}.json"
    with replacing(study_folder / JOURNAL_FOLDER / name) as draft:
        draft.write_text(entry.model_dump_json(indent=2) + "\n", encoding="utf-8")


def entry_files(study_folder: Path) -> list[Path]:
    return sorted((study_folder / JOURNAL_FOLDER).glob("[0-9]*.json"))


def read_journal(study_folder: Path) -> list[Entry]:
    entries = []
    for path in entry_files(study_folder):
        try:
            entries.append(_ENTRY.validate_json(path.read_bytes()))
        except (OSError, ValidationError):
            raise UserError(f"{path} is damaged. Restore it from a copy of the study.") from None
    return sorted(entries, key=lambda entry: entry.time)
