import pytest

from fnirs_bci import UserError
from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.files.tables.scan_questions_file import read_scan_questions, typed_question
from fnirs_bci.streams.input_settings import InputSettings


def read(tmp_path, content):
    (path := tmp_path / "questions.txt").write_text(content, encoding="utf-8")
    return read_scan_questions(path, InputSettings())


@pytest.mark.parametrize(
    "content",
    [
        "Warm, or not?\nA drink? | Tea | Water | None\n",
        '"Warm, or not?",,,\nA drink?,Tea,Water,None\n',
        "Warm, or not? | Yes | No\nA drink?\tTea\tWater\tNone\n",
        "Question;A;B;C;D\nWarm, or not?\nA drink?;Tea;Water;;None\n",
        "question;option 1;option 2;option 3\nWarm, or not?\nA drink?;Tea;Water;None\n",
        'question\n"Warm, or not?"\nA drink? | Tea | Water | None\n',
    ],
)
def test_each_question_has_its_own_options(tmp_path, content):
    drink = Question("A drink?", ("Tea", "Water", "None"))
    assert read(tmp_path, content) == [Question("Warm, or not?"), drink]


@pytest.mark.parametrize("text", ["A drink? Choose one.", "A drink? (now)", "<b>A drink?</b>"])
def test_a_question_may_go_on_after_its_question_mark(text):
    assert typed_question(f"{text} | Tea | Water") == Question(text, ("Tea", "Water"))


@pytest.mark.parametrize(("text", "delimiter"), [("Warm? Think of your feet", ","), ("Warm", ";")])
def test_a_reverse_is_taken_where_no_comma_can_have_made_it(tmp_path, text, delimiter):
    rows = f"question{delimiter}reverse\n{text}{delimiter}Cold?"
    assert read(tmp_path, rows) == [Question(text, reverse="Cold?")]


def test_an_answer_is_an_option_or_its_letter(tmp_path):
    rows = "question,A,B,answer\nOne?,,,Y\nTwo?,Tea,Milk,b\nThree?,Tea,Milk,TEA\nFour?,B,A,A\n"
    assert [each.answer for each in read(tmp_path, rows)] == ["yes", "Milk", "Tea", "A"]
    assert read(tmp_path, "One?,no\n") == [Question("One?", answer="no")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("A drink? | Tea", "1 option"),
        ("A number? | 1 | 2 | 3 | 4 | 5 | 6 | 7", "7 options"),
        ("A drink? | Tea | tea", "twice"),
        ("question,A,B,answer\nA drink?,Tea,Milk,Beer", "line 2: The answer 'Beer'"),
        ("question,A,B,reverse\nA drink?,Tea,Milk,No drink?", "yes or no"),
        ("question,A,B\n,Tea,Milk", "blank"),
        ("Warm?\nA drink? Tea | Water | Juice", "line 2: 'Tea' comes after the question mark"),
        ("A drink? Tea, Water", "'Tea, Water' comes after"),
        ("question,reverse\nTom, are you cold?", "line 2: 'Tom' has no question mark"),
    ],
)
def test_mistakes(tmp_path, content, words):
    with pytest.raises(UserError, match=words):
        read(tmp_path, content)
