"""Each preset's default session on the virtual subject, over ten seeds. Simulated; in per cent."""

import logging
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from fnirs_bci import load_config
from fnirs_bci.decoding.validation.scoring import Score
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.streams.clock import VirtualClock

from .measure import Figure

RECOMMENDED = ("yes-no", "four-choice", "motor-imagery", "arithmetic", "initial-dip", "basket")
SEEDS = range(200, 210)


def _sessions(preset: str, source: str, *overrides: str) -> Iterator[SessionResult]:
    config = load_config(preset, overrides)
    with tempfile.TemporaryDirectory() as out:
        for seed in SEEDS:
            clock = VirtualClock(8)
            yield Session(config, source=source, seed=seed, out=Path(out), clock=clock).run()


def _scores(preset: str, source: str, *overrides: str) -> list[Score]:
    return [result.score for result in _sessions(preset, source, *overrides)]


def _pooled(scores: list[Score]) -> Score:
    return Score([p for score in scores for p in score.predictions], scores[0].classes)


def figures() -> Iterator[Figure]:
    logging.getLogger("fnirs_bci").setLevel(logging.ERROR)
    for preset in RECOMMENDED:
        scores = _scores(preset, "sim")
        yield Figure(f"{preset}", 100 * (_pooled(scores).accuracy or 0), "%")
        n_above = sum((score.accuracy or 0) > (score.chance_limit or 1) for score in scores)
        yield Figure(f"{preset}: seeds above their chance limit", n_above, "", at_least=9)

        null = _pooled(_scores(preset, "sim:null"))
        chance, n_trials = 100 / len(null.classes), len(null.scored)
        margin = 2.576 * (chance * (100 - chance) / n_trials) ** 0.5
        bounds = round(chance - margin, 1), round(chance + margin, 1)
        yield Figure(
            f"{preset}: sim:null, {n_trials} trials", 100 * (null.accuracy or 0), "%", *bounds
        )
        answered = null.to_json()["answered"]
        yield Figure(f"{preset}: sim:null, trials answered", 100 * answered, "%")
    for preset in RECOMMENDED[:-1]:  # the game has only the one form
        published = _pooled(_scores(f"{preset}-published", "sim"))
        least = 80 if preset == "motor-imagery" else None
        yield Figure(f"{preset}-published", 100 * (published.accuracy or 0), "%", at_least=least)
    for preset, source in product(("initial-dip", "initial-dip-published"), ("sim", "sim:null")):
        trials = _pooled(_scores(preset, source, "dip.variant=two-circles")).predictions
        share = 100 * sum(p.decision.route == "two-circles" for p in trials) / len(trials)
        least = 50 if source == "sim" else None
        yield Figure(f"{preset}, {source}: decided by two circles", share, "%", at_least=least)
    totals = [result.to_json()["results"]["totals"] for result in _sessions("hybrid", "sim")]
    blocks, false, moves = (
        sum(total[key] for total in totals)
        for key in ("blocks_completed", "switch_false", "moves_while_off")
    )
    yield Figure(f"hybrid: blocks completed, of {3 * len(SEEDS)}", blocks, "")
    yield Figure("hybrid: false toggles", false, "")
    yield Figure("hybrid: movements while control was off", moves, "", at_most=0)
