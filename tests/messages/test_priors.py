"""What the board expects the subject to say."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stand_ins.boards import tree_of

from fnirs_bci.errors import PluginFault
from fnirs_bci.files.boards.item import Item
from fnirs_bci.messages.cost import usual_cost_s
from fnirs_bci.plugin import LanguageModel


def bits(tree, text):
    route = tree.wish(text, ()).route
    return -sum(math.log2(tree.priors(route[:n])[key]) for n, key in enumerate(route))


@pytest.mark.parametrize(
    ("language", "text"),
    [("en", "it is late now"), ("de", "die straße ist weiß"), ("ko", "오늘 날씨가 좋아요")],
)
def test_ordinary_text_is_cheap(language, text):
    tree = tree_of(language)
    wish = tree.wish(text, ())
    assert wish.text == text
    assert bits(tree, text) < 3 * len(wish.route)


@given(st.text("abcdefghijklmnopqrstuvwxyz0123456789'", min_size=1, max_size=40))
def test_any_string_can_be_spelt(text):
    tree = tree_of()
    route = tree.wish(text, tree.route_of_draft("")).route
    assert tree.place(route).text == f"{text} "
    assert all(sum(tree.priors(route[:n])) == pytest.approx(1) for n in range(len(route)))
    assert bits(tree, text) < 14 * (len(text) + 3)


def test_a_language_without_word_data_still_works(caplog):
    tree = tree_of("xx")
    assert bits(tree, "tea") < bits(tree, "zqx") < 40
    assert "no word frequencies for 'xx'" in caplog.text


def test_the_persons_own_words_are_quicker():
    usual = bits(tree_of(), "call thorgunna")
    listed = bits(tree_of(names=["Thorgunna"]), "call thorgunna")
    said = bits(tree_of(said=["Call Thorgunna."]), "call thorgunna")
    assert said < listed < usual - 15


def test_needs_cost_less_the_higher_they_stand_and_the_more_they_are_used():
    def cost_s(tree, text):
        return usual_cost_s(tree, tree.wish(text, ()).route)

    fresh, used = tree_of(), tree_of(said=["I am thirsty."] * 5)
    assert cost_s(fresh, "It is hard to breathe") < cost_s(fresh, "I am thirsty") - 25
    assert bits(used, "I am thirsty") < 2
    assert bits(tree_of(said=["I am thirsty."] * 500), "I need suction") < 7


def test_a_long_menu_is_in_alphabetical_order_and_keeps_the_carers_priors():
    tree = tree_of(items=[Item(name) for name in ("Zoe", "Émile", *(f"N{n}" for n in range(30)))])
    labels = [item.label for item in tree.menu(())]
    assert (labels[0], labels[-1], labels[np.argmax(tree.priors(()))]) == ("Émile", "Zoe", "Zoe")


def test_a_labs_model_is_used_and_cannot_forbid_a_letter():
    class OnlyQ(LanguageModel):
        def next_letters(self, text):
            return {"q": 1 / (5 - len(text))}

    tree = tree_of(model=OnlyQ)
    assert bits(tree, "qqq") - bits(tree, "q") < 1 < bits(tree, "b") < 50
    with pytest.raises(PluginFault, match="OnlyQ has failed"):
        bits(tree, "qqqqqq")
