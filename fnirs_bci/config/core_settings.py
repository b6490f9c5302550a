"""The tables of a configuration that every paradigm and driver share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from fnirs_bci.config.trigger_settings import TriggerSettings
from fnirs_bci.decoding.answers import AnswerSettings
from fnirs_bci.decoding.feedback import FeedbackSettings
from fnirs_bci.decoding.kinds import early_kinds
from fnirs_bci.decoding.recipe import Recipe
from fnirs_bci.decoding.ssvep.detector import SsvepSettings
from fnirs_bci.decoding.switch.detector import SwitchSettings
from fnirs_bci.decoding.validation.settings import ValidationSettings
from fnirs_bci.processing.result_unit import ResultUnit, UnitName
from fnirs_bci.selection.settings import ScanningSettings
from fnirs_bci.settings import Settings
from fnirs_bci.streams.input_settings import InputSettings

DEFAULT_PRESET = "yes-no"


class ScreenSettings(Settings):
    full_screen: bool = Field(default=False, description="Fill the monitor.")
    monitor: int = Field(default=1, ge=1, description="Which monitor shows the subject's screen.")
    flicker: bool = Field(
        default=False, description="Flicker on the screen in place of LEDs. It can cause seizures."
    )
    patch: bool = Field(
        default=False,
        description="For a photodiode: a corner patch that toggles with each new scene.",
    )
    sounds: bool = Field(default=False, description="Beep at the start and the end of each trial.")
    level_tone: bool = Field(
        default=False, description="In neurofeedback, a tone whose pitch follows the level."
    )
    speech: bool = Field(
        default=False,
        title="Speech",
        description="Say all text aloud, with beeps. Without a voice, the session does not start.",
    )
    speech_if_possible: bool = Field(
        default=False, description="The same, but the session also starts without a voice."
    )
    voice: str = Field(
        default="", description="The name of one of the system's voices. By default, its usual one."
    )
    speech_rate: float = Field(
        default=0, ge=-1, le=1, description="From -1, the slowest, to 1, the fastest."
    )
    language: str = Field(
        default="",
        title="Subject's language",
        description="Of the subject's text and speech. A code such as de or de_CH also works.",
        examples=["English", "Deutsch", "한국어"],
    )
    language_file: Path | None = Field(
        default=None, description="Your own translation, as a PO file."
    )
    instructions: Literal["timed", "wait", "off"] = Field(
        default="timed",
        description="Each instruction ends by itself, or waits for Continue; or there are none.",
    )
    break_every_min: float = Field(
        default=15, ge=0, description="Minutes between the subject's breaks. 0: none."
    )
    break_s: float = Field(default=30, gt=0, description="The length of a break.")
    text_size: float = Field(
        default=1, ge=0.5, le=2, description="From 0.5 to 2. Text grows as far as there is room."
    )
    high_contrast: bool = Field(default=False, description="White and yellow on black.")
    area: Literal["whole", "left", "right", "top", "bottom", "centre"] = Field(
        default="whole", description="Keep everything within this part of the screen."
    )


class CalibrationSettings(Settings):
    earlier_sessions: int = Field(
        default=5, ge=0, description="How many of the subject's latest sessions to train on too."
    )
    refit: bool = Field(default=False, description="Learn from each trial once its label is known.")
    borrow: Path | None = Field(
        default=None,
        description="A folder of other people's models or sessions, to learn from too.",
    )
    stop_early: bool = Field(
        default=False, description="End the practice as soon as the model is good enough."
    )
    good_enough: float = Field(
        default=0.8,
        gt=0,
        le=1,
        description="The held-out accuracy that stop_early asks for. With coins it is 0.7.",
    )
    check_trials: int = Field(
        default=6,
        ge=0,
        le=1000,
        description="A returning subject's trials of each class, to check their earlier model. "
        "0: practise in full.",
    )
    check_model: bool = Field(
        default=False, description="Also check a model that was given with --model."
    )

    def idle_keys(self) -> dict[str, str]:
        return {} if self.stop_early else {"good_enough": "calibration.stop_early is off"}

    @field_validator("borrow")
    @classmethod
    def _absolute(cls, folder: Path | None) -> Path | None:
        """Make the path absolute, so that it is still found from a session's config.toml."""
        return folder and folder.absolute()


class SignalSettings(Settings):
    give_up_s: float = Field(
        default=60.0, gt=0, description="End the session after this long without samples."
    )


class OutputSettings(Settings):
    lsl: bool = Field(
        default=False,
        description="Publish cues, feedback, decisions, haemoglobin and t-values on LSL.",
    )
    report: bool = Field(default=True, description="Write report.html at the end of a session.")
    unit: UnitName = Field(
        default="uM",
        description="The unit of the responses in reports, a group's tables and Python. With "
        "mM*mm, the pathlength is not divided out.",
    )
    name: str = Field(default="fnirs-bci", description="The prefix of the LSL streams' names.")


class CoreSettings(Recipe):
    paradigm: str = Field(default=DEFAULT_PRESET, description="The protocol's registered name.")
    description: str = Field(default="", description="One line on what it does.")
    classes: tuple[str, ...] = Field(
        default=(),
        description="The event labels to decode, in the order of the paradigm's classes.",
    )
    input: InputSettings = InputSettings()
    answers: AnswerSettings = AnswerSettings()
    scanning: ScanningSettings = ScanningSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    feedback: FeedbackSettings = FeedbackSettings()
    switch: SwitchSettings = SwitchSettings()
    ssvep: SsvepSettings = SsvepSettings()
    validation: ValidationSettings = ValidationSettings()
    signal: SignalSettings = SignalSettings()
    output: OutputSettings = OutputSettings()
    triggers: TriggerSettings = TriggerSettings()
    screen: ScreenSettings = ScreenSettings()

    @model_validator(mode="after")
    def _refits_only_one_route(self) -> Self:
        if self.calibration.refit and early_kinds(self):
            raise ValueError(
                "calibration.refit cannot refit an early route. Switch one of them off"
            )
        return self

    @model_validator(mode="after")
    def _borrows_only_for_a_plain_model(self) -> Self:
        obstacles = {
            "calibration.refit=false": self.calibration.refit,
            "features.search=none": self.features.search != "none",
            "classifier.kind=shrinkage-lda": self.classifier.kind != "shrinkage-lda",
            "classifier.plugin=''": bool(self.classifier.plugin),
        }
        if self.calibration.borrow and (needed := [k for k, is_set in obstacles.items() if is_set]):
            raise ValueError(f"calibration.borrow needs {needed[0]}. Set that, or do not borrow")
        return self

    @classmethod
    def of_session(cls, tables: Mapping[str, object], origin: str) -> Self:
        """Read a stored session's shared tables, which needs none of the plug-ins that it names."""
        return cls.parse({k: table for k, table in tables.items() if k in cls.model_fields}, origin)

    @property
    def unit(self) -> ResultUnit:
        return ResultUnit(self.output.unit, self.chain.dpf)

    @property
    def recipe(self) -> Recipe:
        return Recipe(**{table: getattr(self, table) for table in Recipe.model_fields})
