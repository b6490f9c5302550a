"""A study's folder: its plan, its sealed groups, and each version of its protocol."""

import secrets
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self, TypeVar

import tomli_w
from pydantic import Field

from fnirs_bci.config.comparison import changes_in_words, protocol_changes
from fnirs_bci.config.loading import Config, load_config
from fnirs_bci.config.toml_file import read_toml
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.errors import UserError, listing
from fnirs_bci.files.output import replacing
from fnirs_bci.settings import Settings
from fnirs_bci.store.study_stamp import is_unblinded
from fnirs_bci.study import journal
from fnirs_bci.study.locked_protocol import PROTOCOL_FILE, digest_of, lock
from fnirs_bci.study.randomisation import Group, open_groups, randomise, seal_groups

STUDY_VERSION = 1
STUDY_FILE = "study.toml"
_HEADER = "# Do not edit. `allocation` holds each participant's group, sealed.\n"
Kind = TypeVar("Kind", bound=journal.Entry)


class StudyPlan(Settings):
    version: int = STUDY_VERSION
    id: str
    participants: int = Field(ge=1, le=999)
    visits: int = Field(ge=1, le=200)
    allocation: tuple[str, ...] = ()  # empty if there is no control group


@dataclass(frozen=True, eq=False)
class Study:
    folder: Path
    plan: StudyPlan

    @classmethod
    def create(
        cls,
        folder: Path,
        config: Config,
        n_participants: int,
        n_visits: int,
        *,
        has_sham: bool,
        seed: int | None = None,
    ) -> Self:
        if folder.is_file() or (folder.is_dir() and any(folder.iterdir())):
            raise UserError(f"{folder} exists and is not empty. Name a new folder for the study.")
        if has_sham and n_participants < 2:
            raise UserError("Two groups need 2 participants or more.")
        study_id = secrets.token_hex(8)
        tokens = seal_groups(study_id, randomise(n_participants, seed) if has_sham else ())
        values = {"id": study_id, "participants": n_participants, "visits": n_visits}
        study = cls(folder, StudyPlan.parse(values | {"allocation": tokens}, "The study"))
        study._lock(config, 1, "")
        with replacing(folder / STUDY_FILE) as draft:
            draft.write_text(_HEADER + tomli_w.dumps(study.plan.model_dump()), encoding="utf-8")
        return study

    @classmethod
    def open(cls, folder: Path) -> Self:
        if not (file := folder / STUDY_FILE).is_file():
            raise UserError(
                f"{folder} is not a study: it has no {STUDY_FILE}. Give the folder that "
                "`fnirs-bci study init` made."
            )
        if (values := read_toml(file)).get("version") != STUDY_VERSION:
            raise UserError(f"{file} is damaged, or is of a later format. Upgrade fnirs-bci.")
        plan = StudyPlan.parse(values, str(file))
        if len(plan.allocation) not in (0, plan.participants):
            raise UserError(f"{file} has been edited. Restore it from a copy of the study.")
        return cls(folder, plan)

    @property
    def sessions(self) -> Path:
        return self.folder / "sessions"

    @property
    def codes(self) -> list[str]:
        return [f"P{number:02d}" for number in range(1, self.plan.participants + 1)]

    @property
    def has_sham(self) -> bool:
        return bool(self.plan.allocation)

    @property
    def is_blind(self) -> bool:
        return self.has_sham and not is_unblinded(self.folder)

    @cached_property
    def groups(self) -> dict[str, Group]:
        """Each participant's group. Whoever reads this must show nothing that depends on it."""
        if not self.has_sham:
            return dict.fromkeys(self.codes, "real")
        return dict(zip(self.codes, open_groups(self.plan.id, self.plan.allocation), strict=True))

    def code_of(self, typed: str) -> str:
        if found := [code for code in self.codes if subject_key(code) == subject_key(typed)]:
            return found[0]
        problem = f"The study has no participant '{typed}'" if typed else "No participant is named"
        raise UserError(f"{problem}. Give --subject, from {self.codes[0]} to {self.codes[-1]}.")

    def entries(self, kind: type[Kind]) -> list[Kind]:
        return [entry for entry in journal.read_journal(self.folder) if isinstance(entry, kind)]

    def record(self, entry: journal.Entry) -> None:
        journal.record(self.folder, entry)

    @property
    def locked(self) -> journal.Locked:
        """The protocol's latest version."""
        if not (versions := self.entries(journal.Locked)):
            raise UserError(f"{self.folder} has lost its log. Restore it from a copy of the study.")
        return max(versions, key=lambda entry: entry.protocol)

    def protocol_file(self, version: int | None = None) -> Path:
        return self.folder / f"protocol-{version or self.locked.protocol}" / PROTOCOL_FILE

    def config(self, overrides: Sequence[str] = ()) -> Config:
        """Load the locked protocol, with changes that only fit it to this computer or person."""
        file = self.protocol_file((locked := self.locked).protocol)
        if not file.is_file() or digest_of(file.parent) != locked.digest:
            raise UserError(
                f"{file.parent} has changed since it was locked. Restore it, or record the change "
                f"with `fnirs-bci study amend {self.folder} --reason TEXT`."
            )
        own, changed = load_config(file), load_config(file, overrides)
        refused = protocol_changes(own.to_tables("sim"), changed.to_tables("sim"))
        if own.core.input.montage not in (None, changed.core.input.montage):
            refused.append("input.montage")
        if refused:
            raise UserError(
                f"The study's protocol is locked, so {listing(refused, 5)} cannot be changed. "
                "Undo that, or amend the protocol with `fnirs-bci study amend`."
            )
        return changed

    def amend(self, config: Config, reason: str) -> journal.Locked:
        if not reason.strip():
            raise UserError("An amendment needs a reason, which the study's report will give.")
        return self._lock(config, self.locked.protocol + 1, reason)

    def _lock(self, config: Config, version: int, reason: str) -> journal.Locked:
        _require_fit(config, has_sham=self.has_sham)
        folder = self.protocol_file(version).parent
        shutil.rmtree(folder, ignore_errors=True)  # what an interrupted attempt has left
        try:
            digest, values = lock(config, folder), read_toml(folder / PROTOCOL_FILE)
            before = self.locked.values if version > 1 else None
            if values == before:
                raise UserError("That changes nothing. Give --set, or another --protocol.")
        except UserError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        changes = (*changes_in_words(before or values, values),)
        entry = journal.Locked(
            protocol=version, digest=digest, changes=changes, values=values, reason=reason
        )
        self.record(entry)
        return entry


def _require_fit(config: Config, *, has_sham: bool) -> None:
    if config.core.feedback.allocation_file:
        raise UserError("A study allocates its own groups. Remove feedback.allocation_file.")
    gives_feedback = getattr(
        config.protocol, "gives_feedback", config.paradigm_type.is_neurofeedback
    )
    if has_sham and not gives_feedback:
        raise UserError(
            f"'{config.core.paradigm}' gives no feedback here, so it can have no sham group. Leave "
            "out --sham, or use blocks, bar or basket."
        )
