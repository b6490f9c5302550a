"""What a session knows of the study that it belongs to."""

from dataclasses import dataclass
from pathlib import Path

JOURNAL_FOLDER, UNBLINDED = "log", "unblinded"


@dataclass(frozen=True)
class StudyStamp:
    """The table [session.study]. `yoke` is a sealed note of a donor, which both groups have."""

    id: str
    visit: int
    protocol: int  # its version
    blind: bool
    yoke: str = ""


def is_unblinded(study_folder: Path) -> bool:
    return any((study_folder / JOURNAL_FOLDER).glob(f"*_{UNBLINDED}_*.json"))
