"""Plays a protocol's own sound files."""

from pathlib import Path

from PyQt6.QtCore import QEventLoop, QObject, QUrl
from PyQt6.QtMultimedia import QAudioOutput, QMediaPlayer

from fnirs_bci.errors import UserError


def require_playable(path: Path) -> None:
    player, loop = QMediaPlayer(), QEventLoop()
    player.mediaStatusChanged.connect(loop.quit)
    player.setSource(QUrl.fromLocalFile(str(path)))
    while player.mediaStatus() == QMediaPlayer.MediaStatus.LoadingMedia:
        loop.exec()
    if player.mediaStatus() != QMediaPlayer.MediaStatus.LoadedMedia or not player.hasAudio():
        raise UserError(f"{path} cannot be played. Save it again, as WAV or MP3.")


class ClipPlayer(QObject):
    def __init__(self) -> None:
        super().__init__()
        self._player = QMediaPlayer(self)
        self._player.setAudioOutput(QAudioOutput(self))

    def play(self, path: str) -> None:
        self._player.setSource(QUrl.fromLocalFile(path))
        self._player.play()

    def close(self) -> None:
        self._player.stop()
