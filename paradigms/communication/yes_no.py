"""Yes by serial subtraction, no by relaxing (Naseer, Hong and Hong 2014)."""

from types import MappingProxyType

from pydantic import Field

from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.protocol.scenes import Message, Scene
from fnirs_bci.protocol.words import phrase

from .questioning import Questioning, QuestioningSettings
from .questions import YES_NO_QUESTIONS

_KEY = (phrase("For yes: keep subtracting."), phrase("For no: relax."))


class YesNoSettings(QuestioningSettings):
    questions: tuple[str, ...] = Field(
        default=YES_NO_QUESTIONS, min_length=1, description="Asked if there is no questions_file."
    )


class YesNo(Questioning):
    settings: YesNoSettings
    settings_type = YesNoSettings
    activities = MappingProxyType({"yes": "arithmetic", "no": "rest"})
    montage = "prefrontal-12"
    welcome = (
        phrase(
            "To answer yes, work out the sum in your head, and keep taking the same number away."
        ),
        phrase("To answer no, relax."),
    )
    caveat = (
        "In yes-no, a subject who does nothing still gets answers: doing nothing means no. Where "
        "the answers matter, use scan."
    )

    def briefing(self) -> list[str]:
        first, *others = super().briefing()
        series = self.words("To answer yes, work out the sums in your head, one after the other.")
        return [series if self.settings.sums == "series" else first, *others]

    def typed(self, text: str) -> Question:
        return Question(text)

    def own_questions(self, n_wanted: int | None) -> list[Question]:
        return [
            Question(text, is_built_in=text in YES_NO_QUESTIONS) for text in self.settings.questions
        ]

    def question_scene(self, question: Question, heading: str) -> Scene:
        return Message(question.text, heading, "\n".join(map(self.words, _KEY)))

    def task_scene(self, question: Question) -> Scene:
        now, sums = self.words("Answer now."), self.sums(6)
        start = sums[0]
        shown = "\n".join(",   ".join(sums[n : n + 3]) for n in range(0, len(sums), 3))
        key = "\n".join(map(self.words, _KEY))
        spoken = self.words("For yes, begin with {sum}.", sum=start)
        return Message(f"{now}\n{shown}", question.text, key, f"{spoken}\n{now}")
