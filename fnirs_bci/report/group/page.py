"""Writes a group's page, and its tables beside it."""

import logging
from collections.abc import Sequence
from pathlib import Path

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.validation.cross_validation import Progress
from fnirs_bci.errors import UserError
from fnirs_bci.files.read import explaining_damage
from fnirs_bci.offline.group.study import Study
from fnirs_bci.offline.group.tables import TABLES
from fnirs_bci.report.group import figures, wording
from fnirs_bci.report.rendering import write_page
from fnirs_bci.store.catalogue import SessionEntry, is_session, require_not_blind, tasks_of
from fnirs_bci.views.head import head_map

log = logging.getLogger(__name__)

_POOLED = (
    "This report pools each person's visits, and real with sham feedback. For groups and visits, "
    "use `fnirs-bci study report`."
)
_TITLE = "<title>Group report</title>"


def write_group_report(
    paths: Sequence[Path],
    page: Path,
    config: Config,
    map_times_s: Sequence[float] = (),
    progress: Progress = lambda done, total: None,
) -> list[Path]:
    """Write the page and its tables, and return their paths, with the page last."""
    _require_replaceable(page)
    require_not_blind(paths)
    with wording.noting(paths) as notes:
        study = Study(paths, config, map_times_s, progress)
    outcome, notices = wording.outcome(study), wording.notices(study)
    entries = [SessionEntry.read(path) for path in paths if is_session(path)]
    if any(entry.is_allocated or entry.facts.study for entry in entries):
        notices.append(_POOLED)
    log.info("%s", outcome)
    for notice in notices:
        log.warning("%s", notice)
    flat = head_map(study.montage, study.pairs)
    tables = [table.write(study, page) for table in TABLES]
    write_page(
        page,
        "group/group.html",
        study=study,
        tasks=tasks_of(paths),
        core=config.core,
        simulated=study.simulated,
        notices=notices,
        scored=[p.result for p in study.people if p.result.get("balanced_accuracy") is not None],
        outcome=outcome,
        notes=notes,
        map_note=flat.note,
        accuracies=figures.accuracies(study.people),
        grand_average=figures.grand_average(study),
        pairs={
            c: figures.pairs(study, flat, n)
            for n, c in enumerate(study.montage.chromophores)
            if len(study.pairs) > 1
        },
        maps=figures.maps(study, flat),
        tables=[(path.name, table.about) for path, table in zip(tables, TABLES, strict=True)],
    )
    return [*tables, page]


def _require_replaceable(page: Path) -> None:
    """Refuse to overwrite anything but an earlier group report."""
    if page.suffix.casefold() not in (".html", ".htm"):
        raise UserError(f"{page} does not end in .html. Name the page to write: --group FILE.html.")
    marks = {page: _TITLE} | {
        table.beside(page): "\t".join(table.headings).removesuffix("um") for table in TABLES
    }
    for path, mark in marks.items():
        if path.is_dir() or (path.is_file() and path.stat().st_size and mark not in _start(path)):
            raise UserError(f"{path} exists, and is not of a group report. Choose another name.")


def _start(path: Path) -> str:
    with explaining_damage(path), path.open(encoding="utf-8", errors="replace") as file:
        return file.read(1000)
