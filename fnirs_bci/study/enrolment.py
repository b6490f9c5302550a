"""Prepares a participant's next visit, in the same way whichever group they are in."""

import logging
import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from fnirs_bci.config.loading import Config
from fnirs_bci.errors import UserError
from fnirs_bci.protocol.block_table import BlockSettings
from fnirs_bci.store.study_stamp import StudyStamp
from fnirs_bci.study.folder import Study
from fnirs_bci.study.progress import Attempt, Participant, Progress
from fnirs_bci.study.randomisation import sealed
from fnirs_bci.study.sham import Blinding, MadeUpFeedback, Sham, YokedFeedback

log = logging.getLogger(__name__)

_NONCE_LENGTH = 8
_SOON_AFTER = timedelta(hours=4)
_MADE_UP_UM = 0.4  # a usual response
_TRAINED_LEVEL = 0.5  # where a model puts the task's mean, and rest's below zero


@dataclass(frozen=True)
class Enrolment:
    code: str
    sessions: Path
    stamp: StudyStamp
    blinding: Blinding | None
    asks_guess: bool


def progress_for(study: Study, source: str) -> Progress:
    """Return the progress that a session from this source would add to."""
    is_simulated = source.partition(":")[0] == "sim"
    progress = Progress(study, is_for_a_person=not is_simulated)
    if is_simulated and progress.has_people:
        raise UserError(
            "The study has real participants, so it takes no simulation. Give --source."
        )
    return progress


def due_visit(progress: Progress, participant: Participant, wanted: int | None = None) -> int:
    """Return the visit to run now, or else say why there is none."""
    code, n_visits = participant.code, progress.study.plan.visits
    if participant.is_in_session:
        raise UserError(f"{code} is in a session at this moment. Check the code.")
    if participant.withdrawal is not None:
        raise UserError(
            f"{code} has withdrawn ({participant.withdrawal}). Check the code, or take that back "
            "with `fnirs-bci study withdraw --undo`."
        )
    if wanted is not None and not 1 <= wanted <= n_visits:
        raise UserError(f"The study has visits 1 to {n_visits}. Give one of them.")
    if (visit := wanted or participant.due) is None or visit in participant.visits:
        done = "their last visit" if visit is None else f"visit {visit}"
        raise UserError(
            f"{code} has had {done}. Check the code, or set that visit aside with `fnirs-bci study "
            "repeat`."
        )
    return visit


def doubt_about(progress: Progress, participant: Participant) -> str:
    """Warn of a code that may be the last person's, or is out of the order that balances groups."""
    now = datetime.now().astimezone()
    if any(now - done.started < _SOON_AFTER for done in participant.visits.values()):
        return f"{participant.code} had a visit only hours or minutes ago. Is this the same person?"
    free = (p.code for p in progress.participants.values() if not p.attempts and p.due)
    if participant.attempts or (first := next(free, participant.code)) == participant.code:
        return ""
    return f"{first} has not begun yet. Give each new participant the first code that is free."


def enrol(
    study: Study, config: Config, code: str, source: str, visit: int | None = None
) -> Enrolment:
    participant = (progress := progress_for(study, source)).of(code)
    visit, version = due_visit(progress, participant, visit), study.locked.protocol
    log.info("%s, visit %d of %d.", participant.code, visit, study.plan.visits)
    if warning := doubt_about(progress, participant):
        log.warning("%s", warning)
    blinding, yoke = None, ""
    if study.has_sham and not study.is_blind:
        log.warning("The study has been unblinded, and its report will say so of this visit.")
    if study.has_sham:
        # Both groups load a donor, so that no delay and no error can tell them apart.
        donor, sham = _donor(progress, participant.code, visit, config)
        nonce = secrets.token_hex(_NONCE_LENGTH // 2)
        yoke = nonce + sealed(study.plan.id, nonce, donor)
        blinding = Blinding(
            sham if study.groups[participant.code] == "sham" else None, conceals=True
        )
    stamp = StudyStamp(study.plan.id, visit, version, study.has_sham, yoke)
    is_last = study.has_sham and visit == study.plan.visits
    return Enrolment(participant.code, study.sessions, stamp, blinding, is_last)


def donor_of(progress: Progress, attempt: Attempt) -> str:
    """Open a session's sealed note: the donor's code, or nothing if the feedback was made up."""
    nonce, token = attempt.stamp.yoke[:_NONCE_LENGTH], attempt.stamp.yoke[_NONCE_LENGTH:]
    study = progress.study
    return next((code for code in study.codes if sealed(study.plan.id, nonce, code) == token), "")


def _donor(progress: Progress, code: str, visit: int, config: Config) -> tuple[str, Sham]:
    """Yoke the n-th of a group to the n-th real participant, or to the nearest with this visit."""
    study, version = progress.study, progress.study.locked.protocol
    real = [other for other in study.codes if study.groups[other] == "real"]
    rank = [other for other in study.codes if study.groups[other] == study.groups[code]].index(code)
    candidates = [
        (done.stamp.protocol != version, abs(place - rank), other, done.entry.folder)
        for place, other in enumerate(real)
        if other != code and progress.participants[other].withdrawal is None
        if (done := progress.participants[other].visits.get(visit))
    ]
    for *_, other, folder in sorted(candidates):
        with suppress(UserError):
            if (yoked := YokedFeedback(folder)).has_feedback:
                return other, yoked
    seed = secrets.randbits(32)
    if isinstance(config.protocol, BlockSettings):
        return "", MadeUpFeedback(seed, _MADE_UP_UM / config.protocol.scale_um, 0.0)
    return "", MadeUpFeedback(seed, _TRAINED_LEVEL, -_TRAINED_LEVEL)
