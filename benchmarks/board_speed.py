"""The time that the board takes to choose a window, and to load its word data."""

import multiprocessing
import os
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fnirs_bci.messages.board_scenes import BoardScenes
from fnirs_bci.protocol.words import ENGLISH
from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.splits import next_split
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.reading import Reading
from fnirs_bci.selection.settings import ScanningSettings

from . import phrases
from .board import default_tree
from .measure import Figure, resident_mb


def _loading(language: str) -> tuple[float, float]:
    tree = default_tree(language)
    before_mb, began_s = resident_mb(os.getpid()), time.perf_counter()
    tree.priors(tree.route_of_draft(""))
    return time.perf_counter() - began_s, resident_mb(os.getpid()) - before_mb


def _steps_ms(text: str) -> Iterator[float]:
    """Time all that lies between one window's reading and the next window's scene."""
    tree, rng = default_tree("en"), np.random.default_rng(0)
    scenes, meant = BoardScenes(tree, ENGLISH), tree.wish(text, ()).route
    tree.priors(tree.route_of_draft(""))
    draft = Draft(tree.priors, (), ScanningSettings(most_log_odds=4))
    split, _ = next_split(draft, tree, rng, 4)
    while True:
        reading = Reading(split.is_task_for(meant) + rng.normal(0, 0.35), 0.35, (0.02, 0.01))
        began_s = time.perf_counter()
        draft.give(split)
        draft.read(Window((), reading=reading))
        if draft.judge().is_finished:
            return
        split, _ = next_split(draft, tree, rng, 4)
        scenes.marked(draft.route, draft.posterior.of_keys(draft.route), split)
        yield (time.perf_counter() - began_s) * 1e3


def figures() -> Iterator[Figure]:
    for language in ("en", "de", "ko"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            spent_s, grown_mb = fresh.submit(_loading, language).result()
        yield Figure(f"{language}: loading the word data", spent_s, "s", at_most=3)
        yield Figure(f"{language}: its memory", grown_mb, "MB", at_most=300)
    steps_ms = [*_steps_ms(text := " ".join(phrases.ENGLISH[:5]))]
    yield Figure(
        f"choosing a window, in {len(text)} characters: median", float(np.median(steps_ms)), "ms"
    )
    yield Figure("the slowest", max(steps_ms), "ms", at_most=50)
