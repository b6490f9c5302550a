"""Writes a setting as `--set` takes it."""

import json


def as_override(key: str, value: object) -> str:
    return f"{key}={_as_toml(value)}"


def _as_toml(value: object) -> str:
    """Write a value on one line. Apart from its tables, TOML reads JSON."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_toml(k)} = {_as_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
