"""Flags that several commands share, and the configuration that they add up to."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from fnirs_bci.config.overrides import as_override
from fnirs_bci.errors import UserError

if TYPE_CHECKING:
    from fnirs_bci.config.loading import Config

Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings or session folders.")]
ConfigName = Annotated[
    str, Option("--config", metavar="CONFIG", help="A preset's name or a TOML file.")
]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable.")
]
Classes = Annotated[
    str | None,
    Option(
        "--classes",
        metavar="A,B",
        help="The event labels to decode; 1=task gives one a new name. Default: all of a file's.",
    ),
]
Window = Annotated[
    tuple[float, float] | None,
    Option("--window", metavar="START END", help="The decoded window, in seconds after the event."),
]
MontageFile = Annotated[
    Path | None,
    Option("--montage", metavar="FILE", help="A montage file that describes the columns."),
]
Markers = Annotated[
    str | None,
    Option(
        "--markers", metavar="NAME", help="The stream, column or channel with the cues, or 'none'."
    ),
]
Borrow = Annotated[
    Path | None,
    Option("--borrow", metavar="DIR", help="Also learn from other people's models or sessions."),
]
HandAt = Annotated[
    float | None,
    Option(
        "--hand-at",
        metavar="POSITION",
        min=1,
        max=4,
        help="Where you see the hand now, from 1 (open) to 4 (closed).",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Headless = Annotated[bool, Option("--headless", help="Open no window.")]
Fast = Annotated[bool, Option("--fast", help="Use the virtual clock: do not wait.")]
Out = Annotated[Path, Option("--out", metavar="DIR", help="Where the session's folder is created.")]
Seed = Annotated[
    int | None,
    Option(
        "--seed", metavar="N", min=0, help="For trial order and the simulator. Default: random."
    ),
]
Speed = Annotated[
    float, Option("--speed", min=0.01, max=10_000, help="Speed, as a multiple of real time.")
]


def configure(name: str, overrides: list[str] | None, **flags: Any) -> "Config":
    from fnirs_bci.config.loading import load_config

    return load_config(name, with_flags(overrides, **flags))


def with_flags(
    overrides: list[str] | None,
    *,
    montage: Path | None = None,
    markers: str | None = None,
    classes: str | None = None,
    window: tuple[float, float] | None = None,
    borrow: Path | None = None,
) -> list[str]:
    """Extend the `--set` overrides with those that these flags are short for."""
    if window and window[0] >= window[1]:
        raise UserError("--window must end after it starts, as in --window 2 8.")
    named = [[*map(str.strip, each.split("=", 1))] for each in (classes or "").split(",")]
    flags = {
        "input.labels": {each[0]: each[1] for each in named if len(each) > 1},
        "input.montage": montage and str(montage),
        "input.markers": markers,
        "classes": [*dict.fromkeys(each[-1] for each in named if each[-1])],
        "features.window_s": window,
        "calibration.borrow": borrow and str(borrow),
    }
    short = [as_override(key, v) for key, v in flags.items() if v]
    return [*(overrides or []), *short]
