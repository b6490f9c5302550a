"""Makes the paths in a TOML file relative to that file. They are known by their settings' types."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from fnirs_bci.config.toml_file import refuse_escapes
from fnirs_bci.processing.cleaning.lab_steps import step_settings_types
from fnirs_bci.settings import Settings

_STEPS = "cleaning.steps"  # whose tables are those of plug-ins


def with_paths_from(
    file: Path, table: dict[str, Any], types: Mapping[str, Any], prefix: str = ""
) -> dict[str, Any]:
    """Join each path in a table to the file's folder, given the annotation of each of its keys."""
    return {key: _joined(file, value, types.get(key), prefix + key) for key, value in table.items()}


def types_of(settings: type[Settings]) -> dict[str, Any]:
    return {name: field.annotation for name, field in settings.model_fields.items()}


def _joined(file: Path, value: Any, annotation: Any, key: str) -> Any:
    kinds = _classes_in(annotation)
    if isinstance(value, list):
        return [_joined(file, item, annotation, key) for item in value]
    if isinstance(value, dict):
        table = next((kind for kind in kinds if issubclass(kind, Settings)), Settings)
        types = step_settings_types(value) if key == _STEPS else types_of(table)
        return with_paths_from(file, value, types, f"{key}.")
    if isinstance(value, str) and str not in kinds and any(issubclass(k, Path) for k in kinds):
        refuse_escapes(value, key, file)
        return str(file.parent / value)
    return value


def _classes_in(annotation: Any) -> list[type]:
    if arguments := get_args(annotation):
        return [kind for argument in arguments for kind in _classes_in(argument)]
    return [annotation] if isinstance(annotation, type) else []
