import pytest
from stand_ins.made_up import save_workbook

from fnirs_bci import UserError
from fnirs_bci.files.tables.questions_file import read_questions
from fnirs_bci.files.tables.scan_questions_file import read_scan_questions
from fnirs_bci.streams.input_settings import InputSettings

READERS = {
    "yes-no": lambda path: read_questions(path, ("yes", "no"), False, InputSettings()),
    "scan": lambda path: read_scan_questions(path, InputSettings()),
}


@pytest.fixture(params=READERS)
def read(request, tmp_path):
    def read(content):
        path = tmp_path / "questions.csv"
        if content.startswith("xlsx:"):
            save_workbook(path, Sheet=content.removeprefix("xlsx:"))
        else:
            path.write_text(content, encoding="utf-8")
        return [(question.text, question.answer) for question in READERS[request.param](path)]

    return read


@pytest.mark.parametrize(
    "content",
    [
        "Question #,Question,Answer\n1,Warm?,y\n2,You are cold.,n",
        "Question;Text;Correct?\nQ1;Warm?;1\nQ2;You are cold.;0",
        "Ward 4\nNo.,Question,Answer\n1,Warm?,yes\n2,You are cold.,no",
        "Q1\tWarm?\tyes\nQ2\tYou are cold.\tno",
        "Questions\nWarm?;tak\nYou are cold.;nie",
        "Morning:\nWarm?,yes\nEvening:\nYou are cold.,no",
        "xlsx:1,Warm?,yes\n2,You are cold.,no",
        "xlsx:質問,答え\nWarm?,はい\nYou are cold.,いいえ",
    ],
)
def test_numbers_titles_and_answers_are_never_asked(read, content):
    assert read(content) == [("Warm?", "yes"), ("You are cold.", "no")]


@pytest.mark.parametrize(
    "lines",
    [
        ["Do you have a wish, question, or complaint?", "Warm?"],
        ["You are warm, Anna.", "You are cold, Anna."],
        ["3,5 litres?", "4,5 litres?"],
        ["Warm? Think of your feet", "Cold?"],
    ],
)
def test_every_line_of_a_list_is_asked_whole(read, lines):
    assert read("\n".join(lines)) == [(line, None) for line in lines]
    assert read("xlsx:" + "\n".join(f'"{line}"' for line in lines)) == [(s, None) for s in lines]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Kysymys;Vastaus\nOnko kylmä?;kyllä", "header row with the English words"),
        ("Väite;Vastaus\nOn kylmä;kyllä", "headings are not known"),
        ("Question,Wording\n1,Warm?", "only numbers"),
        ("answer\nyes\nno", "without a column 'question'"),
        ("<html><body>Warm?</body></html>", "web page"),
    ],
)
def test_what_cannot_be_understood_is_refused(read, content, words):
    with pytest.raises(UserError, match=words):
        read(content)


def test_one_not_applicable_is_a_choice_of_a_scan(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "question,A,B,C,D,answer\nPain?,Mild,Severe,N/A,,N/A\nDrink?,Tea,Milk,N/A,N/A,N/A"
    )
    pain, drink = read_scan_questions(path, InputSettings())
    assert (pain.options, pain.answer) == (("Mild", "Severe", "N/A"), "N/A")
    assert (drink.options, drink.answer) == (("Tea", "Milk"), None)
