"""Whose each recording is, and what each person's recordings show."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fnirs_bci.config.loading import Config
from fnirs_bci.decoding.cautions import subject_key
from fnirs_bci.decoding.validation.cross_validation import Progress
from fnirs_bci.errors import UserError
from fnirs_bci.offline.labelled_recordings import read_for_training
from fnirs_bci.offline.mean_responses import MeanResponses, Span, mean_responses
from fnirs_bci.offline.train_evaluate import cross_validate_read
from fnirs_bci.store.catalogue import session_folder, subject_of
from fnirs_bci.streams.info import StreamInfo

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Person:
    name: str
    paths: list[Path]
    is_named: bool  # if not, one recording is taken to be one person
    info: StreamInfo | None = None
    classes: tuple[str, ...] = ()
    responses: MeanResponses | None = None  # None if they are left out of the averages
    result: dict[str, Any] = field(default_factory=dict)  # as of `evaluate --json`
    notes: list[str] = field(default_factory=list)

    def note(self, words: str) -> None:
        self.notes.append(words)
        log.warning("%s: %s", self.name, words)


def analyse_people(
    paths: Sequence[Path], config: Config, spans: Sequence[Span], progress: Progress
) -> list[Person]:
    """Analyse people one at a time, to bound the memory. A fault affects only that person."""
    people, errors = list(_people_of(paths)), []
    owners: dict[bytes, str] = {}
    for done, person in enumerate(people):
        progress(done, len(people))
        try:
            _analyse(person, config, spans, owners)
        except UserError as error:
            errors.append((person, error))
    if not any(person.responses for person in people):
        raise errors[0][1]
    for person, cause in errors:
        person.note(f"{'No accuracy' if person.responses else 'Left out'}. {cause}")
    return people


def _people_of(paths: Sequence[Path]) -> Iterator[Person]:
    named: dict[str, Person] = {}
    unnamed = []
    for path in {session_folder(path).resolve(): session_folder(path) for path in paths}.values():
        if name := subject_of(path):
            named.setdefault(subject_key(name), Person(name, [], is_named=True)).paths.append(path)
        else:
            unnamed.append(path)
    yield from (named[key] for key in sorted(named))
    names = [path.name for path in unnamed]
    for number, path in enumerate(unnamed, 1):
        name = path.name if names.count(path.name) == 1 else f"{path.name} ({number})"
        yield Person(name, [path], is_named=False)


def _analyse(
    person: Person, config: Config, spans: Sequence[Span], owners: dict[bytes, str]
) -> None:
    recordings, person.classes = read_for_training(person.paths, config)
    for path, recording in recordings.items():
        digest = hashlib.sha256(recording.samples.values.tobytes()).digest()
        if (owner := owners.setdefault(digest, person.name)) != person.name:
            raise UserError(f"{path.name} holds the same samples as a recording of {owner}.")
    responses = mean_responses(recordings.values(), person.classes, config.core.recipe, spans)
    if not responses.changes_um:
        raise UserError("No trial has a signal. Check the recordings with `info --quality`.")
    person.info, person.responses = next(iter(recordings.values())).info, responses
    person.result = cross_validate_read(recordings, person.classes, config).to_json()
