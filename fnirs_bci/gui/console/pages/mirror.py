"""A small copy of the subject's screen, which never flickers."""

from fnirs_bci.gui.subject.screen import SubjectScreen
from fnirs_bci.protocol.scenes import Message
from fnirs_bci.store.events import SceneShown, Started


class Mirror(SubjectScreen):
    def __init__(self) -> None:
        super().__init__()
        self.most_frames_per_s = 10
        self.setMinimumSize(280, 158)
        self.reset()

    def reset(self, words: str = "") -> None:
        self.notice, self.is_stopped = "", False
        self.follow(Started(simulated=False))
        self.follow(SceneShown(Message(words or "The subject's screen")))

    def show_change(self) -> None:
        """Repaint when Qt is ready: a backlog of scenes need not be drawn one by one."""
        self.update()
