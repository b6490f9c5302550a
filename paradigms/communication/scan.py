"""Questions by temporal encoding: the time at which the subject does their task is the answer."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from fnirs_bci.errors import UserError
from fnirs_bci.files.tables.questions_file import Question
from fnirs_bci.files.tables.scan_questions_file import read_scan_questions
from fnirs_bci.protocol.scenes import Scene
from fnirs_bci.streams.input_settings import InputSettings

from .conversation import Conversation
from .conversation_settings import ConversationSettings
from .interview_settings import ListSettings
from .methods import InRounds
from .questions import YES_NO_QUESTIONS


class ScanSettings(ConversationSettings, ListSettings):
    questions: tuple[str, ...] = Field(
        default=YES_NO_QUESTIONS[:10],
        min_length=1,
        description="Asked if there is no questions_file. Options follow a question, each after |.",
    )


class Scan(Conversation):
    settings: ScanSettings
    settings_type = ScanSettings

    def __init__(
        self, settings: ScanSettings, rng: np.random.Generator, input_settings: InputSettings
    ) -> None:
        super().__init__(settings, rng, input_settings)
        if settings.questions_file:
            questions = read_scan_questions(settings.questions_file, input_settings)
        else:
            questions = [self._own(text) for text in settings.questions]
        self.plan(questions, settings.n_questions)

    def window_scene(self, question: str, option: str) -> Scene:
        method = InRounds(self.settings, self.rng, self.words, self.shown, self.task)
        scene = method.at(method.scene(Question(question, (option,)), ""), "now", (option,))
        return replace(scene, spoken=scene.current)  # nothing has named it beforehand

    def _own(self, text: str) -> Question:
        try:
            return replace(self.typed(text), is_built_in=text in YES_NO_QUESTIONS)
        except UserError as error:
            raise UserError(f"protocol.questions: '{text}' cannot be asked. {error}") from None
