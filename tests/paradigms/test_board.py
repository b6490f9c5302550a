import string

import pytest
from fnirs_bci.files.board_file import read_board
from stand_ins.answering import RIGHT, Conversation

from fnirs_bci import UserError, load_config
from fnirs_bci.protocol.scenes import Answer

FIRST = "Space E T A O"
STOP = ["Mistake or stop", "Stop"]


def board(answers, *overrides, choices=()):
    return Conversation("board", ["protocol.checks=false", *overrides], answers, choices)


def from_file(tmp_path, content):
    (path := tmp_path / "board.txt").write_text(content, encoding="utf-8")
    return f"protocol.board_file='{path}'"


def test_a_need_is_shown_spoken_and_kept():
    talk = board(["People", "Back", "Pain", "unsure", "Legs", *STOP])
    assert talk.results["messages"] == ["My leg hurts.", "I want to stop now."]
    scenes = [getattr(each, "scene", None) for each in talk.instructions]
    assert "My leg hurts." in [s.text for s in scenes if isinstance(s, Answer)]
    assert load_config("board").core.screen.speech_if_possible


def test_spelling_with_undo():
    letters = [FIRST, "T", FIRST, "A", "Undo", FIRST, "Back", FIRST, "O"]
    talk = board(["Spell", "Back", "Spell", *letters, "Finished", *STOP])
    assert (talk.results["text"], talk.results["messages"][0]) == ("TO", "TO")


def test_every_letter_can_be_copied_and_common_ones_are_quickest():
    def choices(text):
        talk = board([RIGHT] * 99, f"protocol.copy_text='{text}'")
        assert talk.results["text"] == text
        assert all(2 <= len(ask.options) <= 6 for ask in talk.asks)
        assert all({"Back", "Undo"} & {*ask.options} for ask in talk.asks)
        return len(talk.asks) - 1

    counts = {letter: choices(letter) for letter in string.ascii_lowercase}
    assert (counts["e"], counts["m"], counts["z"], max(counts.values())) == (2, 2, 3, 3)
    assert choices("Hi Ann") == 12


def test_a_copy_recovers_from_a_wrong_group_and_a_wrong_letter():
    talk = board([FIRST, RIGHT, RIGHT, "N", *[RIGHT] * 9], "protocol.copy_text=i")
    assert talk.column("answer")[1:5] == ["Back", "I N S H R", "N", "Undo"]
    assert talk.results["text"] == "i"


def test_a_silent_board_says_nothing_and_ends_only_if_nobody_attends():
    talk = board([])
    assert (len(talk.rows), talk.results["text"], talk.results["messages"]) == (4, "", [])
    assert len(board([*["no response"] * 6, *STOP], choices=["go on"] * 3).rows) == 8


def test_after_stop_nothing_more_is_asked():
    assert len(board([RIGHT, RIGHT, *STOP], "protocol.checks=true").rows) == 4


def test_a_long_level_is_paged_and_another_alphabet_is_used(tmp_path):
    names = "".join(f"  - Name {n}\n" for n in range(12))
    setting = from_file(tmp_path, f"Call\n{names}Schreiben [alphabet] E N Ä\nEnde [stop]\n")
    answers = ["Call", "More", "More", "Name 11", "Schreiben", "Ä", "Finished", "Ende"]
    talk = board(answers, setting)
    assert talk.results["messages"] == ["Call: Name 11", "Ä", "Ende"]
    assert max(len(ask.options) for ask in talk.asks) == 6


@pytest.mark.parametrize(
    "content",
    [
        "Pain\n\tHead = It hurts, a lot\nDrink\n",
        "\ufeff* Pain\r\n\r\n   1. Head=It hurts, a lot \r\n* Drink",
        "Pain\n Head = It hurts, a lot\nDrink\n",
        'Pain,\n,"Head = It hurts, a lot"\nDrink,\n',
        "  Pain\n  \u00a0\u00a0Head = It hurts, a lot\n  Drink",
    ],
)
def test_a_board_as_carers_save_it(tmp_path, content):
    from_file(tmp_path, content)
    pain, drink = read_board(tmp_path / "board.txt")
    assert (pain.label, drink.label) == ("Pain", "Drink")
    assert [(each.label, each.says) for each in pain.children] == [("Head", "It hurts, a lot")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "two choices"),
        ("A\nB\na", "line 3: 'a' is there twice"),
        ("A\n    B\n  C\nD", "line 3: .* indentation"),
        ("A = Hello\n  B\nC", "line 2: .* indented under 'A'"),
        ("A\n  Back\nB", "adds 'Back' itself"),
        ("A [stpo]\nB", r"Use \[alphabet\] or \[stop\]"),
        ("A\nB = Bye [stop", "line 2: Square brackets"),
        ("A alphabet]\nB", "line 1: Square brackets"),
        ("A\n    B\n     C\nD", "line 3: .* one space more"),
        ("A\n B\nC\n    D", "line 2: .* one space more"),
        ("= Hello\nB", "no name"),
        ("{\\rtf1 A}", "plain text"),
    ],
)
def test_a_mistake_in_a_board_names_its_line(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        board([], from_file(tmp_path, content))


def test_a_text_that_cannot_be_spelt_is_refused_at_once(tmp_path):
    with pytest.raises(UserError, match="has '!'"):
        board([], "protocol.copy_text='hi!'")
    with pytest.raises(UserError, match="needs an alphabet"):
        board([], "protocol.copy_text=hi", from_file(tmp_path, "A\nB"))


def test_a_board_of_thousands_of_lines_can_be_used(tmp_path):
    letters = " ".join(chr(0x4E00 + n) for n in range(6000))
    lines = [*(f"Phrase {n}" for n in range(6000)), f"Spell [alphabet] {letters}"]
    (path := tmp_path / "long.txt").write_text("\n".join(lines), encoding="utf-8")
    settings = [f"protocol.board_file='{path}'", "protocol.checks=false"]
    talk = Conversation("board", settings, ["More", "Phrase 6"])
    assert talk.results["messages"] == ["Phrase 6"]
