"""What an answer costs the virtual subject, with everything counted. Simulated."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from fnirs_bci.live.demo import demo_session
from fnirs_bci.protocol.results import QuestionResults
from fnirs_bci.protocol.transcript import own_questions

from .measure import Figure
from .recordings import DATA
from .scans import ANOTHER_DAY, SEEDS, TWENTY, Scan, asked_in, for_each, path_setting, scan

_SIX = 'protocol.questions=["Which? | A | B | C | D | E | F"]'


def _asking(
    name: str,
    scans: Sequence[Scan],
    answered: float | None = None,
    right: float | None = None,
    most_s: float | None = None,
) -> Iterator[Figure]:
    asked = asked_in(scans)
    given = [entry.is_right for entry in asked if entry.answer]
    yield Figure(f"{name}: answered, of {len(asked)}", 100 * len(given) / len(asked), "%", answered)
    yield Figure(f"{name}: right, of {len(given)}", 100 * float(np.mean(given)), "%", right)
    spent_s = sum(each.duration_s for each in scans)
    yield Figure(f"{name}: for each answer", spent_s / len(given), "s", at_most=most_s)


def _first_answer_min(first_visit: Scan) -> float:
    return min((e.time_s or 0 for e in first_visit.questions if e.answer), default=np.inf) / 60


def _share_right_in_demo(seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        results = demo_session(Path(out), seed, watched=False).run().results
    assert isinstance(results, QuestionResults)
    return float(np.mean([entry.is_right for entry in own_questions(results.entries)]))


def figures() -> Iterator[Figure]:
    visits = for_each(lambda seed: scan(seed, "protocol.n_questions=3"))
    minutes = [*map(_first_answer_min, visits)]
    yield Figure(
        "a first visit's first answer, median", float(np.median(minutes)), "min", at_most=10
    )
    yield Figure("a first visit's first answer, latest", max(minutes), "min")
    models = {seed: visit.model for seed, visit in zip(SEEDS, visits, strict=True)}

    def with_saved_model(*overrides: str) -> list[Scan]:
        return for_each(lambda seed: scan(seed + ANOTHER_DAY, *overrides, model=models[seed]))

    yield from _asking("saved model", with_saved_model(TWENTY), 90, 99, 140)
    yield from _asking("the same, 0.2 µM", with_saved_model(TWENTY, "sim.response_um=0.2"), 80, 98)
    yield from _asking("the same, six options", with_saved_model(_SIX, "protocol.n_questions=10"))
    if runs := sorted(DATA.glob("imagery/*.snirf")):
        varied = TWENTY, "sim.varied=true", "sim.response_um=1"
        scans = for_each(
            lambda n: scan(n, *varied, path_setting("sim.background", runs[n % len(runs)]))
        )
        yield from _asking("varied, 1 µM on imagery, with practice", scans, 75, 98)
    yield from _asking(
        "in rounds, with practice", for_each(lambda n: scan(n, "protocol.coins=false"))
    )
    yield from _asking("yes-no, with practice", for_each(lambda n: scan(n, preset="yes-no")))
    idle = asked_in(for_each(lambda seed: scan(seed, preset="yes-no", source="sim:idle")))
    yield Figure(
        "yes-no: sim:idle answered", 100 * float(np.mean([bool(e.answer) for e in idle])), "%"
    )

    n_good = sum(share >= 0.7 for share in for_each(_share_right_in_demo))
    yield Figure("demo: seeds with 70 % of the questions right, of 20", n_good, "", at_least=19)
