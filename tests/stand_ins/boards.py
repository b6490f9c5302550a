"""Boards, and a writer whose windows are drawn and not decoded."""

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.messages.board_tree import BoardTree
from fnirs_bci.messages.choices import board_in_words
from fnirs_bci.messages.word_frequencies import WordFrequencies
from fnirs_bci.selection.drafting.draft import Draft
from fnirs_bci.selection.drafting.splits import next_split
from fnirs_bci.selection.posterior import Window
from fnirs_bci.selection.reading import Reading
from fnirs_bci.selection.settings import ScanningSettings


def tree_of(language="en", items=None, model=WordFrequencies, **history):
    words = load_config("board", [f"screen.language={language}"]).words
    items = items or board_in_words(None, "auto", words)
    return BoardTree(items, words, lambda letters: model(language, letters.by_frequency), **history)


class Writer:
    """Each window is read while the next one runs, as in a session."""

    def __init__(self, tree, start=(), seed=0, noise_sd=0.3):
        self.tree, self.rng, self.noise_sd = tree, np.random.default_rng(seed), noise_sd
        self.draft = Draft(tree.priors, start, ScanningSettings(most_log_odds=4))
        self.n_windows, self.texts, self.splits, self._unread = 0, [], [], []

    def write(self, route, until=lambda text: False):
        """Follow a route or, with None, sleep. Return how the turn stands."""
        while True:
            split, _ = next_split(self.draft, self.tree, self.rng, 4)
            self.draft.give(split)
            size = bool(route and split.is_task_for(route)) + self.rng.normal(0, self.noise_sd)
            self._unread.append(Window((), reading=Reading(size, self.noise_sd)))
            if len(self._unread) > 1:
                self.draft.read(self._unread.pop(0))
            progress, self.n_windows = self.draft.judge(), self.n_windows + 1
            self.splits.append(split)
            self.texts.append(self.tree.place(progress.route).text)
            if progress.is_final or until(self.texts[-1]) or self.n_windows > 999:
                return progress
