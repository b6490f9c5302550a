"""Writing a message key by key, with windows that are drawn."""

import numpy as np
import pytest
from stand_ins.boards import Writer, tree_of

from fnirs_bci.files.boards.item import Item
from fnirs_bci.messages.board_scenes import BoardScenes
from fnirs_bci.protocol.words import ENGLISH
from fnirs_bci.selection.drafting.posterior import MessagePosterior
from fnirs_bci.selection.drafting.tree import Split


@pytest.fixture(scope="module")
def tree():
    return tree_of()


def spelt(tree, text):
    return tree.wish(text, tree.route_of_draft("")).route


def test_the_posterior_is_bayes_rule_and_undo_is_the_rest():
    def priors(route):
        return [0.5, 0.3, 0.2] if len(route) < 2 else []

    posterior = MessagePosterior().opened((), priors).given(Split((), 1, 2))
    posterior = posterior.updated(np.log(np.where(posterior.works[:, 0], 4.0, 1.0)))
    assert posterior.of_keys(()) == pytest.approx([0.2, 0.48, 0.32])
    deeper = posterior.opened((1,), priors)
    assert deeper.of_keys((1,)) == pytest.approx([0.24, 0.144, 0.096])
    assert deeper.works[:, 0].tolist() == [False, True, True, True, True]


@pytest.mark.slow
def test_a_sentence_takes_few_windows_and_some_name_a_whole_word(tree):
    text, writers = "thank you for the flowers", [Writer(tree, seed=seed) for seed in range(5)]
    assert all(writer.write(tree.wish(text, ()).route).is_finished for writer in writers)
    assert {writer.texts[-1] for writer in writers} == {f"{text} "}
    assert np.mean([writer.n_windows for writer in writers]) < 4 * len(text)
    named = {tree.place((*s.after, s.last)).text for w in writers for s in w.splits if s.last == 0}
    assert {"thank ", "thank you "} <= named


@pytest.mark.parametrize("seed", range(4))
def test_a_writer_can_change_their_mind_without_losing_the_words_before(tree, seed):
    writer = Writer(tree, tree.route_of_draft(""), seed)
    writer.write(spelt(tree, "bring my coat and hat"), until=lambda text: "coat " in text)
    n_before = writer.n_windows
    assert writer.write(spelt(tree, "bring my book")).is_finished
    assert writer.texts[-1] == "bring my book "
    assert all(text.startswith("bring my") for text in writer.texts[n_before:])
    assert writer.n_windows - n_before < 90


@pytest.mark.slow
def test_a_sleeper_is_noticed_and_seldom_adds_to_a_draft(tree):
    writers = [Writer(tree, tree.route_of_draft("good mor"), seed) for seed in range(20)]
    assert {writer.write(None).withheld for writer in writers} == {"no response"}
    assert sum(writer.texts[-1] == "good mor" for writer in writers) >= 16
    assert np.median([writer.n_windows for writer in writers]) < 30  # as for a question


def test_a_draft_that_is_refused_is_opened_again(tree):
    writer = Writer(tree)
    writer.write(tree.wish("My left leg hurts", ()).route)
    writer.draft.begin_turn(0.01)
    writer._unread.clear()
    assert writer.write(tree.wish("My right leg hurts", ()).route).is_finished
    assert writer.texts[-1] == "My right leg hurts."


def test_a_board_of_thousands_of_lines_needs_no_pages():
    tree = tree_of(items=[Item(f"Phrase {n:04}") for n in range(6000)])
    writer = Writer(tree)
    assert writer.write(tree.wish("Phrase 4321", ()).route).is_finished
    assert (writer.texts[-1], writer.n_windows < 45) == ("Phrase 4321", True)
    scene = BoardScenes(tree, ENGLISH).marked((), tree.priors(()), Split((), 10, 4000))
    assert (scene.sides[0], len(scene.keys)) == ("Phrase 0010 to Phrase 4000", 16)


@pytest.mark.parametrize(
    ("first", "last", "spoken"),
    [
        (8, 14, "H to N: Work. Everything else: Rest."),
        (0, 2, "Space, A, B: Work. Everything else: Rest."),
        (25, 31, "Y, Z, Apostrophe, 0 to 3: Work. Everything else: Rest."),
        (0, 38, "Undo: Rest. Everything else: Work."),
    ],
)
def test_a_side_is_named_alike_whichever_way_the_coin_falls(tree, first, last, spoken):
    scenes, route = BoardScenes(tree, ENGLISH), tree.route_of_draft("he")
    heads, tails = (
        scenes.marked(route, tree.priors(route), Split(route, first, last, works))
        for works in (True, False)
    )
    assert (heads.spoken, heads.sides) == (spoken, tails.sides)
    assert heads.marks == tuple(first <= key <= last for key in range(40))
    assert tails.marks == tuple(not mark for mark in heads.marks)
