"""The settings of the board, which every conversation can turn to."""

from pathlib import Path

from pydantic import Field

from .scanning_settings import ScanningProtocolSettings


class ConversationSettings(ScanningProtocolSettings):
    board_file: Path | None = Field(
        default=None,
        title="Board",
        description="Your own needs and phrases: a text, a table, or an .obf or .obz file.",
    )
    words_file: Path | None = Field(
        default=None,
        description="Names and words that the subject often uses, which are then quicker to spell.",
    )
    language_model: str = Field(
        default="wordfreq", description="The installed language model that predicts letters."
    )
    think_s: float = Field(
        default=3, ge=0, le=60, description="Time to see a new letter, and to think of the next."
    )
    most_choices: int = Field(
        default=200,
        ge=1,
        le=1000,
        description="Leave the board after this many choices and letters.",
    )

    @property
    def text_to_copy(self) -> str:
        return ""


class BoardSettings(ConversationSettings):
    words_file: Path | None = Field(
        default=None,
        title="The subject's words",
        description=ConversationSettings.model_fields["words_file"].description,
    )
    check_every: int = Field(
        default=10,
        ge=0,
        description=ScanningProtocolSettings.model_fields["check_every"].description,
    )
    coins: bool = Field(
        default=False,
        description="Off: longer windows, which a model of an earlier release can read.",
    )
    copy_text: str = Field(
        default="",
        title="Text to copy",
        description="For a test: ask the subject to spell this, and then end.",
    )

    @property
    def text_to_copy(self) -> str:
        return " ".join(self.copy_text.split())

    @property
    def has_coins(self) -> bool:
        return True  # nothing else could confirm a message
