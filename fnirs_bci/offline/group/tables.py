"""A study's numbers as tidy tables: one observation in each row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np

from fnirs_bci.files.tables.tsv_writer import write_tsv
from fnirs_bci.offline.group.anova import Effect
from fnirs_bci.offline.group.study import Study
from fnirs_bci.streams.chunk import Floats

Row = dict[str, object]

_OF_A_RESULT = (
    "trials_scored",
    "balanced_accuracy",
    "chance_limit",
    "control_accuracy",
    "control_chance_limit",
)


@dataclass(frozen=True)
class Table:
    ending: str
    about: str
    headings: tuple[str, ...]
    rows: Callable[[Study], Iterator[Row]]

    def beside(self, page: Path) -> Path:
        return page.with_name(page.stem + self.ending)

    def write(self, study: Study, page: Path) -> Path:
        rows = (row | {"simulated": str(study.simulated).upper()} for row in self.rows(study))
        headings = [_change(study) if each == "change_um" else each for each in self.headings]
        write_tsv(self.beside(page), (*headings, "simulated"), rows, for_r=True)
        return self.beside(page)


def _change(study: Study) -> str:
    return f"change_{study.unit.key_ending}"


def _periods(study: Study) -> Iterator[Row]:
    names = ["baseline", *(f"{start_s:g} to {end_s:g} s" for start_s, end_s in study.periods[1:])]
    spans: list[Row] = [
        {"time": name, "start_s": start_s, "end_s": end_s}
        for name, (start_s, end_s) in zip(names, study.periods, strict=True)
    ]
    regions: list[Row] = [{"region": name} for name in study.regions]
    return _observations(study, study.by_region(study.in_periods), spans, regions)


def _courses(study: Study) -> Iterator[Row]:
    times: list[Row] = [{"time_s": time_s} for time_s in study.times_s.tolist()]
    pairs: list[Row] = [{"pair": pair.name, "region": pair.region} for pair in study.pairs]
    return _observations(study, study.in_courses, times, pairs)


def _observations(
    study: Study, changes: Floats, spans: Sequence[Row], places: Sequence[Row]
) -> Iterator[Row]:
    for (person, label, span, place, chromophore), change in np.ndenumerate(changes):
        if not np.isnan(change):
            yield {
                "subject": study.averaged[person].name,
                "class": study.classes[label],
                "chromophore": study.montage.chromophores[chromophore],
                _change(study): change,
                **spans[span],
                **places[place],
            }


def _anovas(study: Study) -> Iterator[Row]:
    for anova in study.anovas:
        design = {"chromophore": anova.chromophore, "class": anova.label, "people": anova.n_people}
        yield from (design | asdict(effect) for effect in anova.effects)


def _accuracies(study: Study) -> Iterator[Row]:
    for person in study.people:
        figures = {key: person.result.get(key) for key in _OF_A_RESULT}
        if figures["control_accuracy"] is None:
            figures["control_chance_limit"] = None
        yield {"subject": person.name, "note": " ".join(person.notes), **figures}


TABLES = (
    Table(
        ".tsv",
        "each person's means that enter the ANOVA",
        ("subject", "class", "region", "chromophore", "time", "start_s", "end_s", "change_um"),
        _periods,
    ),
    Table(
        "-courses.tsv",
        "each person's mean response in each pair",
        ("subject", "class", "pair", "region", "chromophore", "time_s", "change_um"),
        _courses,
    ),
    Table(
        "-anova.tsv",
        "the ANOVA",
        ("chromophore", "class", "people", *(field.name for field in fields(Effect))),
        _anovas,
    ),
    Table("-accuracy.tsv", "the accuracies", ("subject", *_OF_A_RESULT, "note"), _accuracies),
)
