"""The subjects who have been here before, and their models."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.model_file import MODEL_FILE
from fnirs_bci.errors import UserError, counted
from fnirs_bci.gui.console.visit import Visit
from fnirs_bci.store.catalogue import SessionEntry, model_with_task, sessions_in
from fnirs_bci.store.earlier_sessions import earlier_models

NO_MODEL = "None: practise first"
NO_MODEL_RETURNING = "None: practise first, with the help of earlier sessions"


@dataclass(frozen=True)
class About:
    words: str
    is_simulated: bool = False
    classes: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()


def known_subjects(out: Path) -> list[str]:
    """List the subjects of earlier sessions, the latest first."""
    names = (entry.facts.subject for entry in sessions_in(out))
    return [*dict.fromkeys(filter(None, names))]


def last_task(visit: Visit, paradigms: Collection[str]) -> str:
    own = (s for s in sessions_in(visit.out) if visit.subject and s.is_of(visit.subject))
    return next((s.facts.task for s in own if s.paradigm in paradigms and s.facts.task), "")


def offered_models(visit: Visit, config: Config) -> dict[Path, str]:
    """Return the subject's earlier models; none without a subject's code, as any could match."""
    found = earlier_models(visit.out, visit.subject, config) if visit.subject else []
    return {
        path: about.words
        for path in found
        if not (about := describe_model(path)).is_simulated or visit.is_simulated
    }


def describe_model(path: Path) -> About:
    """Describe a model, given its file or its folder."""
    file = path / MODEL_FILE if path.is_dir() else path
    try:
        return _described(file, file.stat().st_mtime_ns)
    except (OSError, UserError):
        return About(f"{path.name} cannot be read")


@lru_cache(maxsize=500)
def _described(file: Path, changed_ns: int) -> About:
    model = model_with_task(file)
    when = re.search(r"(\d{4}-\d\d-\d\d)_(\d\d)(\d\d)", file.parent.name)
    parts = ["{} {}:{}".format(*when.groups())] if when else []
    if model.trained and not (when and when[1] == str(model.trained)):
        parts = [f"trained {model.trained}", *(f"used {each}" for each in parts)]
    parts += [f"task '{task}'" for task in model.tasks]
    if isinstance(model, Model):
        is_simulated = model.simulated
        parts.append(counted(sum(model.training_trials.values()), "trial"))
        if held_out := model.held_out:
            failed = "" if held_out.above_chance else ", failed"
            parts.append(
                f"{held_out.balanced_accuracy:.0%} right in testing (chance limit "
                f"{held_out.chance_limit:.0%}){failed}"
            )
    else:
        is_simulated = SessionEntry.read(file.parent).facts.is_simulated
        parts.append("SSVEP and switch" if model.switch else "SSVEP")
    parts += ["simulated"] if is_simulated else []
    return About(", ".join(parts), is_simulated, model.classes, model.tasks)
