"""Sham feedback that is allocated by someone else's table, without a study's folder."""

import unicodedata
from pathlib import Path

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.table import has_headings, read_table
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.study.sham import YokedFeedback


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
