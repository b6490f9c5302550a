"""Reads a model of any kind from its JSON."""

import json
from pathlib import Path

from fnirs_bci.decoding.model import Model
from fnirs_bci.decoding.self_paced_model import SelfPacedModel
from fnirs_bci.decoding.stored_model import MODEL_VERSION
from fnirs_bci.errors import UserError

MODEL_FILE = "model.json"  # in a session's folder

AnyModel = Model | SelfPacedModel

_KINDS: dict[str, type[AnyModel]] = {
    "fnirs-bci model": Model,
    "fnirs-bci control model": SelfPacedModel,
}


def is_model_file(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(200)
    return any(name.encode() in start for name in _KINDS)


def load_model(path: str | Path) -> AnyModel:
    """Read a model's file, or the model in a session's folder."""
    path = Path(path)
    if path.is_dir():
        path /= MODEL_FILE
    remedy = "Give the file that `fnirs-bci train` wrote, or a session's model.json."
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise UserError(f"Cannot read the model {path}: {error.strerror}. {remedy}") from None
    except (ValueError, RecursionError):
        raise UserError(f"The model {path} is damaged, or is not JSON. {remedy}") from None
    kind = _KINDS.get(str(stored.get("format"))) if isinstance(stored, dict) else None
    if kind is None:
        raise UserError(f"{path} is not an fnirs-bci model. {remedy}")
    if stored.get("version") not in range(1, MODEL_VERSION + 1):
        raise UserError(
            f"{path} has model format {stored.get('version')}, and this release reads formats "
            f"1 to {MODEL_VERSION}. Upgrade fnirs-bci."
        )
    try:
        return kind.from_json(stored, f"The model {path} is damaged")
    except UserError as error:
        raise UserError(f"{error} Restore it, or train it again.") from None
