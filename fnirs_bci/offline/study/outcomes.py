"""Reads each visit that counts, once, for its own regulation and its place in the BIDS data set."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from joblib import Parallel, delayed

from fnirs_bci.errors import UserError
from fnirs_bci.files.bids.other_signals import write_json
from fnirs_bci.files.bids.writer import begin_data_set, write_session
from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.offline.exports import bids_run
from fnirs_bci.offline.study.growth import Observation
from fnirs_bci.offline.study.own_regulation import OwnRegulation, own_regulation
from fnirs_bci.store.stored_session import load_session
from fnirs_bci.study.enrolment import donor_of
from fnirs_bci.study.progress import Attempt, Progress
from fnirs_bci.study.randomisation import Group

MADE_UP = "made up"
_N_WORKERS, _LEAST_FOR_WORKERS = 2, 30  # each holds one session; starting them takes seconds


@dataclass(frozen=True, eq=False)
class VisitOutcome:
    subject: str
    group: Group
    attempt: Attempt
    own: OwnRegulation
    donor: str | None  # in the sham group: a code, or `MADE_UP`

    @property
    def visit(self) -> int:
        return self.attempt.stamp.visit

    def observed(self, value_um: float | None) -> list[Observation]:
        return (
            []
            if value_um is None
            else [Observation(self.subject, self.group, self.visit, value_um)]
        )


def read_visits(
    progress: Progress, bids: Path, on_step: Callable[[int, int], None]
) -> tuple[list[VisitOutcome], list[str]]:
    """Return the outcomes, and a note on each visit that cannot be read. `bids` is written anew."""
    assert not progress.study.is_blind
    attempts = [(p.code, a) for p in progress.participants.values() for a in p.visits.values()]
    shutil.rmtree(bids, ignore_errors=True)
    begin_data_set(bids)
    n_workers = _N_WORKERS if len(attempts) >= _LEAST_FOR_WORKERS else 1
    results = Parallel(n_workers, return_as="generator")(
        delayed(_read)(
            attempt.entry.folder, bids / f"sub-{code}" / f"ses-{attempt.stamp.visit:02d}"
        )
        for code, attempt in attempts
    )
    outcomes, faults = [], []
    for done, (own, (code, attempt)) in enumerate(zip(results, attempts, strict=True), 1):
        on_step(done, len(attempts))
        group = progress.study.groups[code]
        if isinstance(own, UserError):
            faults.append(f"Visit {attempt.stamp.visit} of {code} is left out. {own}")
        else:
            donor = (donor_of(progress, attempt) or MADE_UP) if group == "sham" else None
            outcomes.append(VisitOutcome(code, group, attempt, own, donor))
    _write_groups(bids, outcomes)
    return outcomes, faults


def _read(folder: Path, bids_session: Path) -> OwnRegulation | UserError:
    try:
        own = own_regulation(session := load_session(folder))
    except UserError as error:
        return error
    write_session(bids_session, bids_run(session))
    return own


def _write_groups(bids: Path, outcomes: list[VisitOutcome]) -> None:
    groups = {each.subject: each.group for each in outcomes}
    people = [{"participant_id": f"sub-{code}", "group": group} for code, group in groups.items()]
    write_tsv(bids / "participants.tsv", ["participant_id", "group"], people)
    levels = {"real": "Their own feedback.", "sham": "Another participant's, or made-up, feedback."}
    write_json(
        bids / "participants.json", {"group": {"Description": "The group.", "Levels": levels}}
    )
    write_json(bids / "sessions.json", {"protocol_version": {"Description": "From 1, as amended."}})
    for code in groups:
        sessions = [
            {
                "session_id": f"ses-{each.visit:02d}",
                "acq_time": each.attempt.started.isoformat(),
                "protocol_version": each.attempt.stamp.protocol,
            }
            for each in outcomes
            if each.subject == code
        ]
        write_tsv(bids / f"sub-{code}" / f"sub-{code}_sessions.tsv", [*sessions[0]], sessions)
