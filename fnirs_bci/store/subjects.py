"""Whose a recording is."""

import re
from collections.abc import Iterable
from pathlib import Path

from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.store.stored_session import is_session, session_folder, stored_tables


def subject_of(path: Path) -> str:
    if is_session(path):
        return str(stored_tables(session_folder(path)).get("session", {}).get("subject", ""))
    names = re.findall(
        r"(?i)(?:^|[/_])sub(?:-?ject)?(?:[-_]|(?=[a-z]?\d))([a-z0-9]+)", path.as_posix()
    )
    return names[-1] if names else ""


def subjects_of(paths: Iterable[str | Path]) -> tuple[str, ...]:
    """Each once, as far as they are known."""
    found = {subject_key(name): name for path in paths if (name := subject_of(Path(path)))}
    return tuple(sorted(found.values()))
