"""A session's signal, trials and answers, as pandas tables."""

import html
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.trials.trial_set import offline_cutter
from fnirs_bci.errors import UserError
from fnirs_bci.processing.result_unit import ResultUnit, UnitName
from fnirs_bci.protocol.transcript import Entry
from fnirs_bci.store import stored_session
from fnirs_bci.store.block_log import BlockLog
from fnirs_bci.store.block_tables import event_cells
from fnirs_bci.store.catalogue import require_not_blind
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.recording import Recording
from fnirs_bci.views.outcome import session_outcome
from fnirs_bci.views.trial_log import TrialLog

_OF_A_TRIAL = ("trial", "onset_s", "duration_s", "label")
_OF_A_DECISION = ("predicted", "answer", "withheld", "confidence", "level")
_MOST_ROWS_SHOWN = 12


class SessionData:
    """A stored session. All its times are in seconds on the clock of `recording.samples`."""

    def __init__(self, folder: Path, stored: stored_session.StoredSession | None = None) -> None:
        self.folder = folder
        if stored is not None:
            self._stored = stored

    @cached_property
    def _stored(self) -> stored_session.StoredSession:
        return stored_session.load_session(self.folder)

    def __fspath__(self) -> str:
        """Let the session stand wherever the path of a recording is expected."""
        return str(self.folder)

    @property
    def recording(self) -> Recording:
        """The raw samples and the labelled cues, which `to_mne()` gives to MNE-Python."""
        return self._stored.recording

    def haemoglobin(self, unit: UnitName | None = None) -> pd.DataFrame:
        """Return the haemoglobin as the session saw it, after its causal cleaning and filters.

        The table is (samples, pairs * chromophores), with columns such as "S1-D1 HbO" and the index
        `time_s`. `unit` is "uM" or "mM*mm", and by default the session's `output.unit`. Levels are
        relative to the start, and NaN where a pair had no valid signal.
        """
        require_not_blind([self.folder])
        if unit not in (None, "uM", "mM*mm"):
            raise UserError(f"The unit cannot be {unit!r}. Give 'uM' or 'mM*mm'.")
        core = CoreSettings.of_session(self._stored.tables, str(self.folder))
        chain = offline_cutter(self.recording, core.recipe).chain
        whole = Chunk.join([*map(chain.process, self.recording.samples.blocks())])
        per_um = ResultUnit(unit := unit or core.output.unit, core.chain.dpf).per_um(chain.pairs)
        table = pd.DataFrame(
            whole.values * np.repeat(per_um, len(chain.chromophores)),
            pd.Index(whole.times_s, name="time_s"),
            [column.label for column in chain.describe(self.recording.info).columns],
        )
        table.attrs["unit"] = unit
        return table

    def trials(self) -> pd.DataFrame:
        """Return a row for each trial, with `trial`, `onset_s`, `duration_s` and its true `label`.

        A decided trial has its best guess `predicted`, the `answer` or why that was `withheld`,
        a `confidence` from 0 to 1, and a feedback `level`; a practice trial has none of these. A
        block has its `run_name`, `hbo_um` and `hbr_um` instead.
        """
        of_blocks, rows = event_cells(BlockLog(self._stored.events)), []
        for trial in TrialLog(self._stored.events).trials:
            cue = trial.number, trial.onset_s, trial.duration_s, trial.label
            row: dict[str, object] = dict(zip(_OF_A_TRIAL, cue, strict=True))
            if of_blocks:
                row |= of_blocks.get(trial.onset_s, {})
            else:
                row |= {key: getattr(trial.decision, key, None) for key in _OF_A_DECISION}
                row["withheld"] = trial.abandoned or row["withheld"]
            rows.append(row)
        return pd.DataFrame(rows, columns=None if rows else [*_OF_A_TRIAL, *_OF_A_DECISION])

    def answers(self) -> pd.DataFrame:
        """Return a row for each question that was asked, with the columns of `transcript.tsv`."""
        rows = [*map(asdict, self._stored.transcript)]
        return pd.DataFrame(rows, columns=[*Entry.__dataclass_fields__])

    def __repr__(self) -> str:
        events = self._stored.events
        outcome = session_outcome(events, stored_session.ending_of(self.folder, events))
        return f"Session {self.folder.name}: {outcome}."

    def _repr_html_(self) -> str:
        table = self.answers()[["number", "question", "answer", "withheld", "truth"]]
        table = self.trials() if table.empty else table
        rows: str = table.to_html(max_rows=_MOST_ROWS_SHOWN, index=False, na_rep="")
        return f"<pre>{html.escape(repr(self))}</pre>{rows}"


def load_session(path: str | Path) -> SessionData:
    """Read a session's folder. The result has `recording`, `haemoglobin()`, `trials()` and
    `answers()`."""
    stored = stored_session.load_session(Path(path))
    return SessionData(stored.folder, stored)
