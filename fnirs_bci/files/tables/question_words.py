"""The headings of a table of questions, and its answers, in the languages that we know."""

from collections.abc import Sequence

from fnirs_bci.files.tables.table import heading_key

QUESTION_MARKS = ("?", "\uff1f", "\u061f")
QUESTION_HEADINGS = (
    *("question_text", "question", "questions", "text", "statement", "frage", "fragen"),
    *("pregunta", "preguntas", "pergunta", "domanda", "vraag", "pytanie", "otázka", "soru"),
    *("вопрос", "вопросы", "питання", "질문", "문항", "问题", "問題", "質問"),
)
ANSWER_HEADINGS = (
    *("answer", "answers", "correct_answer", "true_answer", "correct", "truth", "antwort"),
    *("réponse", "respuesta", "resposta", "risposta", "antwoord", "odpowiedź", "odpověď", "cevap"),
    *("ответ", "відповідь", "정답", "답", "답변", "答案", "回答", "答え", "正解"),
)
REVERSE_HEADINGS = ("reverse", "reversed", "opposite")
AUDIO_HEADINGS = ("audio", "audio_file", "sound", "recording")

_YES = "y 1 true wahr ja oui si sí sì sim tak ano evet да так 예 네 是 是的 对 はい"
_NO = "n 0 false falsch nein non nee não nie ne hay\u0131r нет ні 아니오 아니요 否 不是 不 いいえ"
_SYNONYMS = dict.fromkeys(_YES.split(), "yes") | dict.fromkeys(_NO.split(), "no")


def class_of(answer: str, classes: Sequence[str], options: Sequence[str] = ()) -> str | None:
    by_word = {option.casefold(): name for option, name in zip(options, classes, strict=False)}
    by_word |= {name.casefold(): name for name in classes}
    return by_word.get(answer.casefold()) or by_word.get(_SYNONYMS.get(heading_key(answer), ""))


def is_among(cell: str, headings: Sequence[str]) -> bool:
    return heading_key(cell) in map(heading_key, headings)
