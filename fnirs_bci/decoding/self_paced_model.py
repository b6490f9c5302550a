"""The model of a self-paced session: SSVEP, and perhaps the brain switch that gates it."""

from typing import Literal

from fnirs_bci.decoding.ssvep.detector import SsvepModel, SsvepSettings
from fnirs_bci.decoding.stored_model import StoredModel
from fnirs_bci.decoding.switch.detector import SwitchModel
from fnirs_bci.errors import counted


class SelfPacedModel(StoredModel):
    format: Literal["fnirs-bci control model"] = "fnirs-bci control model"
    ssvep: SsvepModel
    switch: SwitchModel | None = None

    @property
    def classes(self) -> tuple[str, ...]:
        return self.ssvep.classes

    @property
    def summary(self) -> str:
        found = zip(self.classes, self.ssvep.frequencies_hz, strict=False)
        lights = ", ".join(f"'{label}' at {hz:.2f} Hz" for label, hz in found)
        channels = counted(len(self.ssvep.channels), "channel")
        lines = [f"SSVEP on {channels}, with the lights {lights}."]
        lines += [self.switch.summary if self.switch else "", self.task_summary]
        return "\n".join(filter(None, lines))


def lights_of(model: object, settings: SsvepSettings) -> tuple[float, ...]:
    """Return the frequencies that a session will show: its model's, if that has any."""
    return (model.ssvep if isinstance(model, SelfPacedModel) else settings).frequencies_hz
