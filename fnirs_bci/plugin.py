"""All that a lab's own driver or paradigm needs. These names are supported (docs/api.md)."""

from fnirs_bci.protocol.instructions import Outcome, Phase, Practice, Script, Show, Train, Trial
from fnirs_bci.protocol.paradigm import Paradigm, ProtocolSettings
from fnirs_bci.protocol.scenes import Fixation, Message
from fnirs_bci.settings import Settings
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.info import StreamInfo, optical_column
from fnirs_bci.streams.source import Feed, Source, SourceRequest

__all__ = [
    "Chunk",
    "Feed",
    "Fixation",
    "Message",
    "Outcome",
    "Paradigm",
    "Phase",
    "Practice",
    "ProtocolSettings",
    "Script",
    "Settings",
    "Show",
    "Source",
    "SourceRequest",
    "StreamInfo",
    "Train",
    "Trial",
    "optical_column",
]
