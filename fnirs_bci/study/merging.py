"""Brings what another computer has recorded into a study's folder."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.folders import RECORDING_FILE
from fnirs_bci.files.output import cannot_write
from fnirs_bci.store.catalogue import SessionEntry, is_session, sessions_in
from fnirs_bci.store.study_stamp import JOURNAL_FOLDER
from fnirs_bci.study import journal
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Progress


@dataclass(frozen=True)
class Merged:
    n_sessions: int
    n_entries: int
    n_running: int  # which were left where they are
    n_outdated: int
    n_twice: int


def merge(study: Study, other: Path) -> Merged:
    """Copy in another copy of the study, or one session of it. `other` is left as it is."""
    copies: dict[Path, Path] = {}
    if is_session(other):
        entries = [SessionEntry.read(other)]
    else:
        theirs = Study.open(other)
        if theirs.plan != study.plan:
            raise UserError(
                f"{other} is another study, even if it has the same protocol. To work on two "
                "computers, copy one study's folder to the second."
            )
        entries, copies = sessions_in(theirs.sessions), _new_protocols(study, theirs)
        for path in journal.entry_files(other):
            copies[path] = study.folder / JOURNAL_FOLDER / path.name
    own = [e for e in entries if e.facts.study and e.facts.study.id == study.plan.id]
    if is_session(other) and not own:
        raise UserError(f"{other} was not recorded in this study. Check the path.")
    known = {entry.facts: entry.folder for entry in sessions_in(study.sessions)}
    ended = [entry for entry in own if not entry.is_running]
    new = [e for e in ended if e.facts not in known or _is_longer(e.folder, known[e.facts])]
    copies = {source: target for source, target in copies.items() if not target.exists()}
    n_twice = Progress(study).n_twice
    for source, target in copies.items():
        _copy(source, target)
    for entry in new:
        _copy(entry.folder, known.get(entry.facts) or _free(study.sessions / entry.folder.name))
    version = study.locked.protocol
    return Merged(
        n_sessions=len(new),
        n_entries=sum(source.is_file() for source in copies),
        n_running=len(own) - len(ended),
        n_outdated=sum(e.facts.study.protocol < version for e in new if e.facts.study),
        n_twice=max(0, Progress(study).n_twice - n_twice),
    )


def _new_protocols(study: Study, theirs: Study) -> dict[Path, Path]:
    digests = {entry.protocol: entry.digest for entry in study.entries(journal.Locked)}
    copies = {}
    for entry in theirs.entries(journal.Locked):
        if digests.get(entry.protocol, entry.digest) != entry.digest:
            raise UserError(
                f"The two copies were amended differently in version {entry.protocol}, so nothing "
                "is merged. Merge the other copy's sessions one by one, and then replace that copy."
            )
        source, target = (each.protocol_file(entry.protocol).parent for each in (theirs, study))
        copies[source] = target
    return copies


def _is_longer(folder: Path, known: Path) -> bool:
    """Tell whether the known copy of a session was taken while it was still being recorded."""
    sizes = [f.stat().st_size if (f := e / RECORDING_FILE).exists() else 0 for e in (folder, known)]
    return sizes[0] > sizes[1]


def _free(folder: Path) -> Path:
    return _free(folder.with_name(f"{folder.name}_2")) if folder.exists() else folder


def _copy(source: Path, target: Path) -> None:
    """Copy by way of a draft, so that an interrupted merge leaves no half of a session."""
    draft = target.parent / ".merging" / target.name
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, draft, dirs_exist_ok=True)
            shutil.rmtree(target, ignore_errors=True)
        else:
            shutil.copyfile(source, draft)
        draft.replace(target)
        shutil.rmtree(draft.parent)
    except OSError as error:
        raise cannot_write(target, error) from None
