"""Boards and word lists, as carers have them."""

import base64
import json
import zipfile

import pytest
from stand_ins.made_up import PICTURE, save_workbook

from fnirs_bci import UserError
from fnirs_bci.files.boards.item import sentence_of, ways_in
from fnirs_bci.files.boards.open_board import write_open_board
from fnirs_bci.files.boards.read import DEFAULT_BOARD, read_board
from fnirs_bci.files.word_list import read_word_list

LEVELS = {"Pain": ["Head", "Legs"], "Drink": ["Water", "Tea"]}
SENTENCES = {"Pain": "I am in pain.", "Drink": "I am thirsty.", "Nurse": "Please call the nurse."}


def board(tmp_path, content, name="board.txt"):
    (path := tmp_path / name).write_text(content, encoding="utf-8", newline="")
    return read_board(path)


def shape(items):
    return {item.label: [c.label for c in item.children] or item.says for item in items}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "Pain\n\tHead = It hurts, a lot\nDrink\n"),
        ("a.txt", "\ufeff* Pain\r\n\r\n   1. Head=It hurts, a lot \r\n* Drink"),
        ("a.txt", "Pain\n Head = It hurts, a lot\nDrink\n"),
        ("a.txt", 'Pain,\n,"Head = It hurts, a lot"\nDrink,\n'),
        ("a.txt", "Pain\n,Head = It hurts, a lot\nDrink\n"),
        ("a.txt", "  Pain\n  \u00a0\u00a0Head = It hurts, a lot\n  Drink"),
        ("a.txt", "1.\tPain\na.\tHead = It hurts, a lot\n2.\tDrink"),
        ("a.csv", 'Pain\n"  Head = It hurts, a lot"\nDrink'),
        ("a.csv", "Pain;Head;It hurts, a lot\nDrink;;"),
        ("a.csv", 'Our board\n\nGroup,Choice,Sentence\nPain,Head,"It hurts, a lot"\nDrink,,'),
    ],
)
def test_a_board_as_carers_save_it(tmp_path, name, content):
    pain, drink = board(tmp_path, content, name)
    assert (pain.label, drink.label) == ("Pain", "Drink")
    assert shape(pain.children) == {"Head": "It hurts, a lot"}


@pytest.mark.parametrize(
    ("name", "content", "wanted"),
    [
        ("a.csv", "Pain,Head\n,Legs\nDrink,Water\n,Tea", LEVELS),
        ("a.csv", "Pain;Head\nDrink;Water\nPain;Legs\nDrink;Tea", LEVELS),
        ("a.csv", "Level 1,Level 2\nPain,\n,Head\n,Legs\nDrink,\n,Water\n,Tea", LEVELS),
        ("a.csv", "1,Pain\n1.1,Head\n1.2,Legs\n2,Drink\n2.1,Water\n2.2,Tea", LEVELS),
        ("a.csv", "Choice,Group\nHead,Pain\nLegs,Pain\nWater,Drink\nTea\t,Drink", LEVELS),
        ("a.txt", "1. Pain\n1.1 Head\n1.2 Legs\n2. Drink\n2.1 Water\n2.2 Tea", LEVELS),
        ("a.txt", "1 Pain\n1.1 Head\n1.2 Legs\n2 Drink\n2.1 Water\n2.2 Tea", LEVELS),
        ("a.txt", "Pain\n- Head\n- Legs\nDrink\n- Water\n- Tea", LEVELS),
        ("a.txt", "\n".join(f"{a}\t{b}" for a, b in SENTENCES.items()), SENTENCES),
        (
            "a.csv",
            "\n".join(f"{n},{a},{b}" for n, (a, b) in enumerate(SENTENCES.items())),
            SENTENCES,
        ),
        ("a.txt", "Choice,Sentence\n" + "\n".join(map(",".join, SENTENCES.items())), SENTENCES),
        (
            "a.csv",
            "Satz;Auswahl\n" + "\n".join(f"{b};{a}" for a, b in SENTENCES.items()),
            SENTENCES,
        ),
        (
            "a.txt",
            "Yes, please\nNo, thanks\n2 pillows",
            {"Yes, please": "", "No, thanks": "", "2 pillows": ""},
        ),
    ],
)
def test_levels_and_sentences_in_columns_or_by_numbering(tmp_path, name, content, wanted):
    assert shape(board(tmp_path, content, name)) == wanted


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("board-from-a-table/levels-in-columns.csv", LEVELS),
        ("board-from-a-table/numbered-outline.txt", LEVELS),
        ("board-from-a-table/choice-and-sentence.csv", SENTENCES),
        ("board-from-a-table/pasted.txt", SENTENCES),
        ("board-obf/needs.obf", {"Pain": "I am in pain.", "Drink": "Drink"}),
    ],
)
def test_boards_that_once_failed(cases, name, wanted):
    assert shape(read_board(cases / name)) == wanted


def test_a_workbook_with_pictures_and_actions(tmp_path):
    (tmp_path / "tea.png").write_bytes(PICTURE)
    rows = (
        "Choice,Sentence,Picture,Notes\nTea,Tea please,tea.png,hot\nABC [alphabet]\nEnd,Bye [stop]"
    )
    save_workbook(tmp_path / "board.xlsx", Board=rows)
    tea, letters, end = read_board(tmp_path / "board.xlsx")
    assert (tea.says, tea.picture, letters.action) == ("Tea please", PICTURE, "alphabet")
    assert (end.says, end.action) == ("Bye", "stop")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "two choices"),
        ("A\nB\na", "line 3: 'a' is there twice"),
        ("A\n    B\n  C\nD", "line 3: .* indentation"),
        ("A = Hello\n  B\nC", "line 2: .* indented under 'A'"),
        ("A\n  Go back\nB", "adds 'Go back' itself"),
        ("A [stpo]\nB", r"Use \[alphabet\] or \[stop\]"),
        ("A\nB = Bye [stop", "line 2: Square brackets"),
        ("A alphabet]\nB", "line 1: Square brackets"),
        ("A\n    B\n     C\nD", "line 3: .* one space more"),
        ("A\n B\nC\n    D", "line 2: .* one space more"),
        ("= Hello\nB", "no name"),
        ("{\\rtf1 A}", "plain text"),
        ("Choice,Picture\nA,none.png\nB,", "line 2: Cannot read the picture"),
        ('{"buttons": [\n{"id": 1,}]}', "line 2 of its JSON"),
        ('{"name": "no buttons"}', "not a whole Open Board Format file"),
    ],
)
def test_a_mistake_in_a_board_names_its_place(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        board(tmp_path, content)


def test_an_archive_of_linked_boards_is_read_from_the_file_alone(tmp_path, caplog):
    inline = f"data:image/png;base64,{base64.b64encode(PICTURE).decode()}"
    home = {
        "id": "home",
        "buttons": [
            {"id": 1, "label": "Drinks", "image_id": "a", "load_board": {"path": "b/drinks.obf"}},
            {"id": 2, "label": "Help", "vocalization": "Help me.", "image_id": "b"},
            {"id": 3, "label": "Keys", "load_board": {"id": "keys"}},
            {"id": 4, "label": "Web", "load_board": {"url": "https://boards.invalid/1"}},
            {"id": 5, "label": "Hidden", "hidden": True},
            {"id": 6, "label": "Clear", "action": ":clear"},
        ],
        "grid": {"order": [[2, None, 1], [3, 4, 5, 6]]},
        "images": [{"id": "a", "path": "cup.png"}, {"id": "b", "data": inline}],
    }
    drinks = {
        "buttons": [
            {"id": "1", "label": "Tea", "image_id": "c"},
            {"id": "2", "label": "Home", "load_board": {"path": "b/home.obf"}},
        ],
        "images": [{"id": "c", "url": "https://boards.invalid/tea.png"}],
    }
    keys = {"buttons": [{"id": c, "label": c, "action": f"+{c}"} for c in "abc"]}
    manifest = {"root": "b/home.obf", "paths": {"boards": {"keys": "b/keys.obf"}}}
    with zipfile.ZipFile(path := tmp_path / "mine.obz", "w") as archive:
        for name, content in {"home": home, "drinks": drinks, "keys": keys}.items():
            archive.writestr(f"b/{name}.obf", json.dumps(content))
        archive.writestr("manifest.json", json.dumps(manifest))
        archive.writestr("cup.png", PICTURE)
    items = read_board(path)
    assert shape(items) == {"Help": "Help me.", "Drinks": ["Tea"], "Keys": ""}
    assert [(item.picture, item.action) for item in items] == [
        (PICTURE, ""),
        (PICTURE, ""),
        (b"", "alphabet"),
    ]
    assert all(told in caplog.text for told in ("left out: Web", "left out: Clear", "of: Tea"))


def test_a_board_that_is_saved_is_read_as_it_was(tmp_path):
    def facts(items):
        return [
            ([each.label for each in way], way[-1].action, way[-1].picture, sentence_of(way))
            for way in ways_in(items)
        ]

    items = read_board(DEFAULT_BOARD)
    items[0].picture, items[1].children[0].says = PICTURE, ""
    write_open_board(tmp_path / "board.obz", items, "en")
    assert facts(read_board(tmp_path / "board.obz")) == facts(items)


@pytest.mark.parametrize(
    "content",
    ["Anna\nDr Okafor\n", "# family\n1. Anna\r\n2. Dr  Okafor", 'Name\n"Anna";Dr Okafor;Anna'],
)
def test_a_word_list(tmp_path, content):
    (path := tmp_path / "words.txt").write_text(content, encoding="utf-8")
    assert read_word_list(path) == ["Anna", "Dr Okafor"]
    path.write_text("# none\n12\n", encoding="utf-8")
    with pytest.raises(UserError, match="has no words"):
        read_word_list(path)
