"""Runs a session without a window."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from fnirs_bci.api.session_data import SessionData
from fnirs_bci.config.loading import ConfigLike, as_config
from fnirs_bci.config.plugins import driver_type, split_source
from fnirs_bci.decoding.model_file import AnyModel
from fnirs_bci.errors import UserError
from fnirs_bci.live.interrupts import hears_ctrl_c, stopping_on_signals
from fnirs_bci.live.session import Session, SessionResult
from fnirs_bci.live.wakefulness import staying_awake
from fnirs_bci.report.pages import report_at_end
from fnirs_bci.store.catalogue import model_with_task
from fnirs_bci.streams.clock import RealClock, VirtualClock
from fnirs_bci.views.summary import session_summary


class FinishedSession(SessionData):
    """A session that has just been run."""

    def __init__(self, result: SessionResult) -> None:
        super().__init__(result.folder, result.stored)
        self._result = result

    def to_json(self) -> dict[str, Any]:
        """Return what `fnirs-bci run --json` prints."""
        report = {"report": str(self._result.report)} if self._result.report else {}
        return self._result.to_json() | report

    def __repr__(self) -> str:
        return session_summary(self._result)


def run(
    config: ConfigLike,
    source: str | Path = "sim",
    seed: int | None = None,
    out: str | Path = "sessions",
    fast: bool = True,
    *,
    model: AnyModel | str | Path | None = None,
    subject: str = "",
) -> FinishedSession:
    """Run a session without a window, and save it in a new folder in `out`.

    `config` is a configuration, a preset's name or a TOML file. `source` is "sim", a recording, or
    a device such as "lsl". With `fast`, a virtual clock does not wait, so a device needs
    `fast=False`. Without a `model`, the session calibrates first. Interrupting it ends it properly.
    The result has `to_json()`, and all that the result of `load_session` has.
    """
    settings, source = as_config(config), str(source)
    if fast and driver_type(split_source(source)[0]).live:
        raise UserError(f"'{source}' is live, and cannot be sped up. Give fast=False.")
    if not fast and (settings.core.screen.speech or settings.core.screen.level_tone):
        raise UserError(
            "Nothing is heard without a window. Switch screen.speech and level_tone off."
        )
    session = Session(
        settings,
        source=source,
        model=model_with_task(Path(model)) if isinstance(model, str | Path) else model,
        subject=subject,
        seed=seed,
        out=Path(out),
        clock=VirtualClock() if fast else RealClock(),
    )
    session.rely_on_stop(hears_ctrl_c)
    with (
        stopping_on_signals(session.stop, session.desert),
        nullcontext() if fast else staying_awake(with_display=False),
    ):
        result = session.run()
    if settings.core.output.report:
        result = replace(result, report=report_at_end(result))
    return FinishedSession(result)
