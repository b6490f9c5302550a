"""Sham feedback: another participant's recorded feedback, allocated by someone else's table."""

import unicodedata
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.table import has_headings, read_table
from fnirs_bci.store.events import CueGiven, TrialDecided, TrialLevelShown
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.streams.input_settings import InputSettings


class YokedFeedback:
    """Another session's true feedback. The n-th trial of a class is given that session's n-th."""

    def __init__(self, folder: Path) -> None:
        session = load_session(folder)
        levels = {e.trial: (e.true or e.decision).level for e in session.all_of(TrialDecided)}
        courses = defaultdict(list)
        for sample in session.all_of(TrialLevelShown):
            if sample.level is not None:
                courses[sample.trial].append((sample.since_s, sample.level))
        self._trials = defaultdict(list)
        for cue in session.all_of(CueGiven):
            if (level := levels.get(cue.trial)) is not None:
                course = courses.get(cue.trial) or [(0.0, level)]
                self._trials[cue.label].append((np.array(course).T, level))
        self.has_feedback = bool(courses)
        self._n_lent: Counter[str | None] = Counter()
        self._lent: dict[int, tuple[np.ndarray, float]] = {}

    def level(self, trial: int, label: str | None, since_s: float | None = None) -> float:
        """Return the yoked level at a moment of a trial or, without one, as it was decided."""
        if trial not in self._lent:
            alike = self._trials.get(label) or next(iter(self._trials.values()))
            self._lent[trial] = alike[self._n_lent[label] % len(alike)]
            self._n_lent[label] += 1
        course, final = self._lent[trial]
        return final if since_s is None else float(np.interp(since_s, *course))


def allocate(path: Path, subject: str, settings: InputSettings) -> YokedFeedback | None:
    """Return the subject's sham feedback, or None for true feedback.

    Every session is read, whoever the subject is, so that no error or delay gives the group away.
    """
    table = read_table(path, has_headings(["subject"], ["donor"]), settings)
    if table is None:
        raise UserError(f"{path} has no header row with 'subject' and 'donor'. Add one.")
    donors: dict[str, YokedFeedback | None] = {"none": None}
    allocation = {}
    for row in table.rows:
        name, donor = (table.text(row, table.find(key)) for key in ("subject", "donor"))
        donor = "none" if donor.casefold() == "none" else donor
        if donor not in donors:
            try:
                donors[donor] = loaded = YokedFeedback(path.parent / donor)
            except UserError:
                loaded = None
            if not donor or loaded is None or not loaded.has_feedback:
                raise UserError(
                    f"A donor in {path} is neither 'none' nor a session with feedback. Ask whoever "
                    "maintains that file to correct it; its paths are relative to its folder."
                )
        if name.casefold() in allocation:
            raise table.error(
                row, f"'{name}' has a row already. Ask the file's owner to remove one"
            )
        allocation[name.casefold()] = donors[donor]
    wanted = unicodedata.normalize("NFC", subject).casefold()
    if wanted not in allocation or not subject:
        raise UserError(f"{path} has no row for the subject '{subject}'. Check --subject.")
    return allocation[wanted]
