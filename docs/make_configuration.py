"""Writes configuration.md's tables from the settings themselves. Run it after changing one."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.config.loading import load_config, preset_names
from fnirs_bci.config.plugins import settings_type, table_names
from fnirs_bci.settings import Settings

PAGE = Path(__file__).with_name("configuration.md")
MARK = "<!-- Everything below is written by docs/make_configuration.py. -->\n"


def _choices(annotation: object) -> list[object]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _section(title: str, table: str, settings: Settings) -> Iterator[str]:
    rows = []
    inner: list[str] = []
    for key, default in settings.model_dump(mode="json").items():
        field = type(settings).model_fields[key]
        if isinstance(value := getattr(settings, key), Settings):
            path = f"{table}.{key}".lstrip(".")
            inner += _section(f"`[{path}]`", path, value)
            continue
        text = json.dumps(default, ensure_ascii=False)
        shown = "" if default is None else "built in" if len(text) > 40 else f"`{text}`"
        choices = ", ".join(f"`{choice}`" for choice in _choices(field.annotation))
        meaning = f"{field.description} {choices and f'Choices: {choices}.'}".strip()
        meaning = meaning.replace("|", "\\|")
        rows.append(f"| `{key}` | {shown} | {meaning} |")
    if rows:
        yield "\n".join(
            [f"## {title}\n", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""]
        )
    yield from inner


def page() -> str:
    sections = [*_section("Top level", "", CoreSettings())]
    for preset in (name for name in preset_names() if not name.endswith("-published")):
        sections += _section(
            f"`[protocol]` of `{preset}`", "protocol", load_config(preset).protocol
        )
    for name in table_names():
        sections += _section(f"`[{name}]`", name, settings_type(name)())
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n" + "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
