"""A real-time, closed-loop fNIRS brain-computer interface.

The names in `__all__`, here and in `plugin`, are the supported API (docs/api.md). All else is
internal.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fnirs_bci.api.running import run
    from fnirs_bci.api.session_data import load_session
    from fnirs_bci.config.loading import load_config
    from fnirs_bci.decoding.model_file import load_model
    from fnirs_bci.errors import UserError
    from fnirs_bci.files.read import read_recording
    from fnirs_bci.offline.train_evaluate import evaluate, features, train
    from fnirs_bci.streams.recording import Recording

__all__ = [
    "Recording",
    "UserError",
    "evaluate",
    "features",
    "load_config",
    "load_model",
    "load_session",
    "read_recording",
    "run",
    "train",
]

# Python started in a checkout finds this folder, and not the installed one with the plug-ins in it.
if not Path(__file__).with_name("configs").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

_HOMES = {
    "Recording": "streams.recording",
    "UserError": "errors",
    "features": "offline.train_evaluate",
    "load_session": "api.session_data",
    "run": "api.running",
    "evaluate": "offline.train_evaluate",
    "load_config": "config.loading",
    "load_model": "decoding.model_file",
    "read_recording": "files.read",
    "train": "offline.train_evaluate",
}


def __getattr__(name: str) -> object:
    # On first use, so that the command line starts without NumPy and SciPy.
    if name == "plugin":
        return import_module(f"{__name__}.plugin")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plugin"]
