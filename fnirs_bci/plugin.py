"""All that a lab's own plug-ins need. These names are supported (docs/api.md)."""

from fnirs_bci.decoding.lab_classifiers import ClassifierPlugin
from fnirs_bci.messages.language_model import LanguageModel
from fnirs_bci.processing.cleaning.lab_steps import ProcessingStep, StepRequest
from fnirs_bci.processing.cleaning.step_check import check_step
from fnirs_bci.protocol.instructions import (
    Declare,
    Outcome,
    Phase,
    Practice,
    Script,
    Show,
    Train,
    Trial,
)
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import (
    Answer,
    Arrow,
    Bar,
    Basket,
    Blank,
    Choice,
    Fixation,
    Message,
    Options,
    Ready,
    Thermometer,
)
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.source import Feed, Source, SourceRequest

__all__ = [
    "Answer",
    "Arrow",
    "Bar",
    "Basket",
    "Blank",
    "Choice",
    "Chunk",
    "ClassifierPlugin",
    "Declare",
    "Feed",
    "Fixation",
    "LanguageModel",
    "Message",
    "Options",
    "Outcome",
    "Paradigm",
    "Phase",
    "Practice",
    "ProcessingStep",
    "ProtocolSettings",
    "Ready",
    "Script",
    "Settings",
    "Show",
    "Source",
    "SourceRequest",
    "StepRequest",
    "StreamInfo",
    "Thermometer",
    "Train",
    "Trial",
    "check_step",
    "optical_column",
]
