"""The people side by side: their mean responses, and the tests on those."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.validation.cross_validation import Progress
from fnirs_bci.errors import UserError, listing
from fnirs_bci.offline.group.anova import Effect, repeated_measures
from fnirs_bci.offline.group.people import Person, analyse_people
from fnirs_bci.offline.mean_responses import Span, baseline_of, course_spans
from fnirs_bci.streams.chunk import Floats, valid_mean
from fnirs_bci.streams.montage import Montage

ALL_PAIRS = "all"
_N_PARTS = 4
_MAP_SPAN_S = _SHORTEST_WINDOW_S = 2.0
_SHOWN_BEFORE_S, _SHOWN_AFTER_S = 4.0, 10.0


@dataclass(frozen=True)
class Anova:
    chromophore: str
    label: str | None  # None if the class is a factor
    n_people: int
    effects: list[Effect]


class Study:
    """A group's mean responses. Each array is (people, classes, spans, pairs or regions,
    chromophores), in `unit`, with NaN for what is missing."""

    def __init__(
        self,
        paths: Sequence[Path],
        config: Config,
        map_times_s: Sequence[float],
        progress: Progress,
    ) -> None:
        if config.decodes_eeg:
            raise UserError(
                f"A group report needs cued fNIRS trials, and '{config.core.paradigm}' has none. "
                "Choose sessions of another protocol."
            )
        self.config, self.unit = config, config.core.unit
        start_s, end_s = self.window_s = config.core.features.window_s
        baseline = baseline_of(config.core.recipe)
        # The quarters of a feedback's one second would all be the same.
        if end_s - start_s < _SHORTEST_WINDOW_S:
            start_s = min(start_s, 0.0)
        self.periods: list[Span] = [
            baseline,
            *pairwise(np.linspace(start_s, end_s, _N_PARTS + 1).round(6).tolist()),
        ]
        usual_s = 0.0, round((start_s + end_s - _MAP_SPAN_S) / 2), end_s - _MAP_SPAN_S
        self.map_spans = [(t, t + _MAP_SPAN_S) for t in sorted({*(map_times_s or usual_s)})]
        course = course_spans(min(baseline[0], -_SHOWN_BEFORE_S), end_s + _SHOWN_AFTER_S)
        self.times_s = np.mean(course, axis=1)
        self.people = analyse_people(
            paths, config, [*self.periods, *self.map_spans, *course], progress
        )
        self.montage = _usual_montage(self.people)
        self.averaged = [person for person in self.people if person.responses]
        self.classes = _usual_classes(self.averaged)
        used = {name for p in self.averaged if p.responses for name in p.responses.pair_names}
        self.pairs = [pair for pair in self.montage.pairs if pair.name in used]
        n_spans = np.cumsum([len(self.periods), len(self.map_spans), len(course)])
        changes = np.array([self._aligned(person, n_spans[-1]) for person in self.averaged])
        self.in_periods, self.in_maps, self.in_courses = np.split(changes, n_spans[:2], axis=2)

    @property
    def simulated(self) -> bool:
        return any(person.info and person.info.simulated for person in self.people)

    @cached_property
    def regions(self) -> dict[str, list[int]]:
        """The indices of each region's pairs. With under two regions, all pairs are one."""
        names = sorted({pair.region for pair in self.pairs if pair.region})
        if len(names) < 2:
            return {ALL_PAIRS: [*range(len(self.pairs))]}
        return {name: [n for n, p in enumerate(self.pairs) if p.region == name] for name in names}

    def by_region(self, changes: Floats) -> Floats:
        means = [valid_mean(changes[:, :, :, pairs], axis=3) for pairs in self.regions.values()]
        return np.stack(means, axis=3)

    @cached_property
    def anovas(self) -> list[Anova]:
        """The ANOVAs, each over the people who have all of its cells."""
        anovas = []
        for chromophore, label, factor, cells in self._designs():
            whole = cells[~np.isnan(cells).any(axis=(1, 2))]
            if len(whole) > 1 and (effects := repeated_measures(whole, (factor, "time"))):
                anovas.append(Anova(chromophore, label, len(whole), effects))
        return anovas

    def _designs(self) -> Iterator[tuple[str, str | None, str, Floats]]:
        cells = self.by_region(self.in_periods)
        for n, chromophore in enumerate(self.montage.chromophores):
            if len(self.regions) == 1:
                yield chromophore, None, "class", cells[..., 0, n]
                continue
            for number, label in enumerate(self.classes):
                yield chromophore, label, "region", cells[:, number, :, :, n].swapaxes(1, 2)

    def _aligned(self, person: Person, n_spans: int) -> Floats:
        assert person.responses
        names = [pair.name for pair in self.pairs]
        shape = len(self.classes), n_spans, len(names), len(self.montage.chromophores)
        aligned = np.full(shape, np.nan)
        positions = [names.index(name) for name in person.responses.pair_names]
        for number, label in enumerate(self.classes):
            if label in person.responses.changes_um:
                aligned[number][:, positions] = person.responses.changes_um[label]
        assert person.info
        own_pairs = [person.info.montage.pair(name) for name in names]
        scaled: Floats = aligned * self.unit.per_um(own_pairs)[:, None]
        return scaled


def mean_and_error(changes: Floats) -> tuple[Floats, Floats]:
    """Return the mean and standard error (NaN for one person), with people weighted equally."""
    mean = valid_mean(changes)
    n_people = np.sum(~np.isnan(changes), axis=0)
    squares = valid_mean((changes - mean) ** 2)
    return mean, np.where(n_people > 1, np.sqrt(squares / np.maximum(n_people - 1, 1)), np.nan)


def _usual_montage(people: Sequence[Person]) -> Montage:
    """Find the commonest montage. Drop people with another, whose pair names mean other places."""
    montages = {person: person.info.montage for person in people if person.info}
    usual = max(
        montages.values(),
        key=lambda one: sum(one.difference_from(other) is None for other in montages.values()),
    )
    for person, montage in montages.items():
        if difference := montage.difference_from(usual):
            person.responses = None
            person.note(f"Left out of the averages, for another montage: {difference}.")
    return usual


def _usual_classes(people: Sequence[Person]) -> tuple[str, ...]:
    ((usual, _),) = Counter(person.classes for person in people).most_common(1)
    for person in people:
        if person.classes != usual:
            person.note(f"The classes are {listing(person.classes)}, unlike the others'.")
    return usual
