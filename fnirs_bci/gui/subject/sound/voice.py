"""Says sentences and plays recorded questions, one after the other, and reports each one's end."""

from collections import deque
from xml.sax.saxutils import escape

from PyQt6.QtCore import QLocale, QObject, QTimer, QUrl, pyqtSignal
from PyQt6.QtMultimedia import QAudioOutput, QMediaPlayer
from PyQt6.QtTextToSpeech import QTextToSpeech

from fnirs_bci.errors import UserError, listing
from fnirs_bci.store.events import SpeechRequested

_ENGINE_REMEDY = "On Debian: apt-get install speech-dispatcher speech-dispatcher-espeak-ng."
_ENGINES = ("winrt", "sapi", "darwin", "macos", "speechd", "flite")  # the preferred one first
_TAIL_MS = 300  # an engine is done before the sound card is
_PATIENCE_S, _SLOWEST_S_PER_CHARACTER = 10, 0.5
_State, _Status = QTextToSpeech.State, QMediaPlayer.MediaStatus


class Voice(QObject):
    spoken = pyqtSignal(int, str, arguments=["number", "fault"])

    def __init__(self, language: str, name: str = "", rate: float = 0.0) -> None:
        """Open a voice for the language, or raise a `UserError` if there is none."""
        super().__init__()
        self._engine = _open_engine(language, self)
        if name:
            _choose_voice(self._engine, name)
        self._engine.setRate(rate)
        self._engine.stateChanged.connect(self._follow_engine)
        self._player = QMediaPlayer(self)
        self._player.setAudioOutput(QAudioOutput(self))
        self._player.mediaStatusChanged.connect(self._follow_player)
        self._player.errorOccurred.connect(lambda: self._end(self._player.errorString()))
        self._waiting: deque[SpeechRequested] = deque()
        self._current: SpeechRequested | None = None
        self._has_begun = False
        # Seconds are counted, so that a computer that stood still is not taken for a dead voice.
        self._n_seconds = 0
        self._seconds, self._tail = QTimer(self), QTimer(self)
        self._seconds.timeout.connect(self._count_second)
        self._tail.setSingleShot(True)
        self._tail.timeout.connect(self._end)

    def say(self, speech: SpeechRequested) -> None:
        if speech.interrupts:
            self.close()
        self._waiting.append(speech)
        if self._current is None:
            self._begin_next()

    def close(self) -> None:
        """Stop speaking and drop what is waiting. The voice can be used again."""
        was_speaking, self._current = self._current is not None, None
        self._waiting.clear()
        self._tail.stop()
        if was_speaking:
            self._engine.stop()
            self._player.stop()

    def _begin_next(self) -> None:
        self._current = speech = self._waiting.popleft()
        self._has_begun, self._n_seconds = False, 0
        self._seconds.start(1000)
        if speech.audio:
            self._player.setSource(QUrl.fromLocalFile(speech.audio))
            self._player.play()
        elif speech.text:
            # SAPI reads its text as XML, and signals only a net change of its state.
            is_sapi = self._engine.engine() == "sapi"
            self._engine.say(escape(speech.text) if is_sapi else speech.text)
            self._has_begun |= is_sapi and self._engine.state() == _State.Speaking
        else:
            self._end()

    def _follow_engine(self, state: QTextToSpeech.State) -> None:
        if state == _State.Error:
            self._end(self._engine.errorString() or "the engine reports an error")
        elif state == _State.Speaking:
            self._has_begun = True
            self._tail.stop()  # that end was the interrupted sentence's
        elif state == _State.Ready and self._has_begun:
            self._tail.start(_TAIL_MS)

    def _follow_player(self, status: QMediaPlayer.MediaStatus) -> None:
        if status == _Status.EndOfMedia:
            self._tail.start(_TAIL_MS)

    def _count_second(self) -> None:
        self._n_seconds += 1
        if (speech := self._current) is not None:
            written_s = _SLOWEST_S_PER_CHARACTER * len(speech.text)
            length_s = self._player.duration() / 1000 if speech.audio else written_s
            if self._n_seconds > _PATIENCE_S + length_s:
                self._end("it has stopped responding")

    def _end(self, fault: str = "") -> None:
        if (speech := self._current) is not None:
            self._current, self._has_begun = None, False
            self.spoken.emit(speech.number, fault)
            if self._waiting:
                self._begin_next()


def _choose_voice(engine: QTextToSpeech, name: str) -> None:
    voices = {voice.name().casefold(): voice for voice in engine.availableVoices()}
    if (voice := voices.get(name.strip().casefold())) is None:
        names = listing(sorted(voice.name() for voice in voices.values()))
        raise UserError(
            f"screen.voice: there is no '{name}' for this language. Use one of: {names}."
        )
    engine.setVoice(voice)


def _open_engine(language: str, parent: QObject) -> QTextToSpeech:
    """Open a speech engine for the language; by default the system's, or else English."""
    available_names = {*QTextToSpeech.availableEngines()} - {"mock"}  # in a hash's order
    names = [n for n in (*_ENGINES, *sorted(available_names - {*_ENGINES})) if n in available_names]
    wanted = [QLocale(language)] if language else [QLocale.system(), QLocale("en")]
    has_engine = False
    for engine in (QTextToSpeech(name, parent) for name in names):
        has_engine |= engine.state() != _State.Error
        available = engine.availableLocales() if engine.state() != _State.Error else []
        for locale in (each for each in wanted if each.language() != QLocale.Language.C):
            if alike := [each for each in available if each.language() == locale.language()]:
                engine.setLocale(max(alike, key=lambda each: each.name() == locale.name()))
                if engine.state() != _State.Error:
                    return engine
    if has_engine:
        raise UserError(
            f"There is no voice for the language '{language or 'en'}'. Install one, or correct "
            "screen.language."
        )
    raise UserError(f"There is no speech engine. {_ENGINE_REMEDY}")
