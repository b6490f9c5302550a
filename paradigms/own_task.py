"""The setting of the protocols in which the subject uses a mental task of their own."""

from pydantic import Field

from fnirs_bci.protocol.paradigm import ProtocolSettings
from fnirs_bci.protocol.scenes import with_capital
from fnirs_bci.protocol.words import Words


class OwnTaskSettings(ProtocolSettings):
    task: str = Field(
        default="",
        title="Mental task",
        description="The subject's task as the screen words it, such as 'sing in your head'.",
    )

    @property
    def named_task(self) -> str:
        return self.task.strip()


def task_instruction(settings: ProtocolSettings, words: Words) -> str:
    return with_capital(settings.named_task) or words("Use your strategy")
