"""A protocol with all its values and the files that it names, in a folder of its own."""

import hashlib
import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fnirs_bci.config.loading import CONFIG_VERSION, Config, load_config
from fnirs_bci.config.toml_file import read_toml
from fnirs_bci.errors import UserError
from fnirs_bci.files.output import cannot_write

PROTOCOL_FILE, _FILES = "protocol.toml", "files"


def lock(config: Config, folder: Path) -> str:
    """Write the protocol into a new folder, and return its digest."""
    audio = config.new_paradigm(0).audio_files
    tables = {"protocol": config.protocol, **config.drivers}
    values = config.core.model_dump(exclude_none=True)
    values |= {name: table.model_dump(exclude_none=True) for name, table in tables.items()}
    try:
        folder.mkdir(parents=True)
        text = tomli_w.dumps({"version": CONFIG_VERSION, **_with_copies(values, folder, audio)})
        (folder / PROTOCOL_FILE).write_text(text, encoding="utf-8")
    except OSError as error:
        raise cannot_write(folder, error) from None
    load_config(folder / PROTOCOL_FILE).new_paradigm(0)  # which must work without the originals
    return digest_of(folder)


def digest_of(folder: Path) -> str:
    """Digest the values and the files. Comments, line ends and hidden files do not count."""
    values = json.dumps(read_toml(folder / PROTOCOL_FILE), sort_keys=True, default=str)
    files = (path for path in (folder / _FILES).rglob("*") if path.is_file())
    kept = (path for path in files if not path.name.startswith((".", "Thumbs.db", "desktop.ini")))
    contents = sorted(hashlib.sha256(path.read_bytes()).digest() for path in kept)
    return hashlib.sha256(values.encode() + b"".join(contents)).hexdigest()


def _with_copies(value: Any, folder: Path, audio: Sequence[Path]) -> Any:
    """Copy each file that the values name, and put its new path in place of the old."""
    if isinstance(value, dict):
        return {key: _with_copies(each, folder, audio) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_copies(each, folder, audio) for each in value]
    if not isinstance(value, Path):
        return value
    if not value.exists():
        raise UserError(f"The protocol names {value}, which does not exist. Check the path.")
    content = value.read_bytes() if value.is_file() else value.name.encode()
    place = Path(_FILES, hashlib.sha256(content).hexdigest()[:8])  # the same in every version
    (folder / place).mkdir(parents=True, exist_ok=True)
    if value.is_dir():
        shutil.copytree(value, folder / place / value.name, dirs_exist_ok=True)
    else:
        shutil.copyfile(value, folder / place / value.name)
        _copy_audio_of(value, audio, folder / place)
    return (place / value.name).as_posix()


def _copy_audio_of(file: Path, audio: Sequence[Path], place: Path) -> None:
    """Copy the recorded questions that a file names, by their paths from it."""
    content, beside = file.read_bytes() if audio else b"", file.parent.resolve()
    for path in map(Path.resolve, audio):
        is_named = file.suffix == ".xlsx" or path.suffix.encode() in content
        if is_named and path.is_relative_to(beside):
            (copy := place / path.relative_to(beside)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
