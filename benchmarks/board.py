"""What a message costs the virtual subject, with a saved model and everything counted."""

import json
import math
from collections.abc import Iterator, Sequence

import numpy as np

from fnirs_bci import load_config
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.messages.board_tree import BoardTree
from fnirs_bci.messages.choices import board_in_words
from fnirs_bci.messages.cost import usual_cost_s
from fnirs_bci.messages.word_frequencies import WordFrequencies
from fnirs_bci.protocol.scanning import TASK
from fnirs_bci.protocol.transcript import messages
from fnirs_bci.selection.reading import GAINS
from fnirs_bci.store.events import OfferDecided, TrialLabelled

from .measure import Figure
from .phrases import ENGLISH, GERMAN, NAMES
from .scans import ANOTHER_DAY, SEEDS, Scan, for_each, scan

Models = Sequence[AnyModel | None]


def default_tree(language: str) -> BoardTree:
    words = load_config("board", [f"screen.language={language}"]).words
    items = board_in_words(None, "auto", words)
    return BoardTree(items, words, lambda letters: WordFrequencies(language, letters.by_frequency))


def _said(texts: Sequence[str], models: Models, *overrides: str) -> list[Scan]:
    """Have each text said in a session of its own, each with another model."""

    def one(number: int) -> Scan:
        wants = f"sim.wants={json.dumps([texts[number]])}"
        seed, model = SEEDS[number] + ANOTHER_DAY, models[number]
        return scan(seed, wants, *overrides, preset="board", model=model)

    return for_each(one, range(len(texts)))


def _bits(tree: BoardTree, text: str) -> float:
    route = tree.wish(text, ()).route
    return -sum(math.log2(tree.priors(route[:n])[key]) for n, key in enumerate(route))


def _bits_a_window(each: Scan) -> float:
    """Measure the information in a session's windows, given the truth about those before each."""
    is_task = {e.trial: e.label == TASK for e in each.events if isinstance(e, TrialLabelled)}
    bits = []
    for event in each.events:
        if isinstance(event, OfferDecided) and event.trial in is_task:
            window = event.decision.as_window(event.side, TASK)
            earlier = np.array([[is_task.get(event.trial - n, False) for n in range(1, 6)]])
            rest, task, _ = window.log_likelihoods(GAINS, earlier)
            log_odds = (task - rest)[0] * (1 if is_task[event.trial] else -1)
            bits.append(1 - np.logaddexp(0, -log_odds) / math.log(2))
    return float(np.mean(bits, axis=0).max())


def _spelling(
    name: str, texts: Sequence[str], language: str, models: Models, *more: str, has_target: bool
) -> Iterator[Figure]:
    scans, tree = _said(texts, models, f"screen.language={language}", *more), default_tree(language)
    n_letters, bits = sum(map(len, texts)), [_bits(tree, text) for text in texts]
    n_right = sum(messages(s.entries) == [text] for s, text in zip(scans, texts, strict=True))
    least = 0.9 * len(texts) if has_target else None
    yield Figure(f"{name}: exactly right, of {len(texts)}", n_right, "", at_least=least)
    minutes = sum(each.duration_s for each in scans) / 60 / n_letters
    yield Figure(f"{name}: a character", minutes, "min", at_most=1.5 if has_target else None)
    yield Figure(f"{name}: bits a character", sum(bits) / n_letters, "")
    drafts = [entry for each in scans for entry in each.entries if entry.draft is not None]
    n_windows = sum(entry.windows or 0 for entry in drafts)
    yield Figure(f"{name}: windows a character", n_windows / n_letters, "")
    n_least = sum(b / _bits_a_window(each) for b, each in zip(bits, scans, strict=True))
    yield Figure(f"{name}: their limit, for these windows", n_least / n_letters, "")


def _until_said_min(each: Scan) -> float:
    """Return the time from the beginning of the board to the first message."""
    first = next(entry for entry in each.entries if entry.draft is not None)
    said_s = next((entry.time_s for entry in each.entries if entry.says), None) or math.inf
    return (said_s - (first.time_s or 0) + (first.seconds or 0)) / 60


def _phrases(models: Models) -> Iterator[Figure]:
    minutes = [*map(_until_said_min, _said(["My left leg hurts"] * len(models), models))]
    yield Figure("'My left leg hurts': median", float(np.median(minutes)), "min", at_most=7)
    yield Figure("'My left leg hurts': slowest of 20", max(minutes), "min", at_most=7)
    tree = default_tree("en")
    sentences = tree.sentences[: len(models)]
    taken = [*map(_until_said_min, _said(sentences, models))]
    estimated = [usual_cost_s(tree, tree.wish(each, ()).route) / 60 for each in sentences]
    yield Figure("20 phrases of the board: mean", float(np.mean(taken)), "min")
    yield Figure("20 phrases of the board: the editor's estimate", float(np.mean(estimated)), "min")


def figures() -> Iterator[Figure]:
    models = [each.model for each in for_each(lambda seed: scan(seed, "protocol.n_questions=0"))]
    yield from _spelling("English", ENGLISH, "en", models, has_target=True)
    yield from _spelling("German", GERMAN, "de", models, has_target=True)
    yield from _spelling("names in no list", NAMES * 2, "en", models, has_target=False)
    weaker = "sim.online_gain=0.6"
    yield from _spelling("English, weak day", ENGLISH, "en", models, weaker, has_target=False)
    yield from _phrases(models)
