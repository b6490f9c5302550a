"""Opens what the settings ask to be heard. What the subject depends on must be there."""

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt6.QtCore import QLoggingCategory

from fnirs_bci.config.core_settings import ScreenSettings
from fnirs_bci.errors import UserError
from fnirs_bci.store.events import ClipPlayed, Event, SceneShown, SoundPlayed, SpeechRequested

if TYPE_CHECKING:
    from fnirs_bci.gui.subject.sound.clips import ClipPlayer
    from fnirs_bci.gui.subject.sound.tones import Beeper, LevelTone
    from fnirs_bci.gui.subject.sound.voice import Voice

log = logging.getLogger(__name__)


class Audio:
    """The subject's sounds and voice. `level` gives the feedback level while one is shown."""

    def __init__(
        self,
        settings: ScreenSettings,
        language: str,
        level: Callable[[], float | None] = lambda: None,
    ) -> None:
        self.voice: Voice | None = None
        self._beeper: Beeper | None = None
        self._tone: LevelTone | None = None
        self.clips: ClipPlayer | None = None
        speaks = settings.speech or settings.speech_if_possible
        if not (speaks or settings.sounds or settings.level_tone):
            return
        try:
            self._open(settings, language, level if settings.level_tone else None, speaks=speaks)
        except UserError as error:
            if settings.speech or (settings.level_tone and self._tone is None):
                key = "speech" if settings.speech else "level_tone"
                self.close()
                raise UserError(f"{error} Or switch screen.{key} off.") from None
            lacking = "sound" if self._beeper is None else "speech"
            log.warning("The session runs without %s. %s", lacking, error)

    def follow(self, event: Event) -> None:
        if isinstance(event, SoundPlayed) and self._beeper is not None:
            self._beeper.play(event.name)
        elif isinstance(event, SpeechRequested) and self.voice is not None:
            self.voice.say(event)
        elif isinstance(event, ClipPlayed) and self.clips is not None:
            self.clips.play(event.path)
        elif isinstance(event, SceneShown) and self.clips is not None:
            self.clips.close()

    def close(self) -> None:
        for part in (self.voice, self._beeper, self._tone, self.clips):
            if part is not None:
                part.close()

    def _open(
        self,
        settings: ScreenSettings,
        language: str,
        level: Callable[[], float | None] | None,
        *,
        speaks: bool,
    ) -> None:
        # Qt tells of every backend that it tries, which reads like a list of faults.
        QLoggingCategory.setFilterRules("qt.multimedia*=false\nqt.core.qobject.connect=false")
        try:
            from fnirs_bci.gui.subject.sound import clips, tones, voice
        except ImportError as error:
            raise UserError(
                f"Sound cannot be loaded ({error}). On Debian: apt-get install libpulse0 libva2 "
                "libva-drm2."
            ) from None
        if not tones.has_output():
            raise UserError("There is no audio device. Connect loudspeakers or headphones.")
        self._beeper, self.clips = tones.Beeper(), clips.ClipPlayer()
        self._tone = level and tones.LevelTone(level)
        self.voice = voice.Voice(language, settings.voice, settings.speech_rate) if speaks else None
