"""`fnirs-bci orthosis`, and the question of where the hand is."""

import json
import sys
import threading
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from fnirs_bci.cli import options
from fnirs_bci.errors import UserError
from fnirs_bci.live.interrupts import stopping_on_signals
from fnirs_bci.streams.clock import RealClock

if TYPE_CHECKING:
    from fnirs_bci.streams.actuator import Actuator

_RELEASED = "The wired stop is released."
Port = Annotated[str, typer.Option("--port", metavar="PORT", help="Short for orthosis.port.")]

app = typer.Typer(
    help="Work the hand orthosis outside a session.", no_args_is_help=True, rich_markup_mode=None
)


def hand_position(given: float | None) -> float | None:
    """Return the hand's position from the flag, or else ask for it at the terminal."""
    while given is None or not 1 <= given <= 4:
        if sys.stdin is None or not sys.stdin.isatty():
            return None
        question = "Look at the hand. Where is it, from 1 (open) to 4 (closed)?"
        given = typer.prompt(question, type=float, prompt_suffix=" ", err=True)
    return given


@app.command("release")
def release_orthosis(
    port: Port = "", config: options.ConfigName = "hybrid", overrides: options.Overrides = None
) -> None:
    """Release a stop by the wired button. The hand does not move."""
    from fnirs_bci.live.self_paced.hand import release_button

    with closing(_connect(port, config, overrides, RealClock())) as actuator:
        was_held = release_button(actuator)
    print(_RELEASED if was_held else "The orthosis was not stopped.")


@app.command("open")
def open_orthosis(
    port: Port = "",
    hand_at: options.HandAt = None,
    config: options.ConfigName = "hybrid",
    overrides: options.Overrides = None,
) -> None:
    """Release a stop by the wired button, and open the hand slowly. Ctrl-C halts it."""
    from fnirs_bci.live.self_paced.hand import open_hand, release_button, require_position

    clock, interrupted = RealClock(), threading.Event()
    with closing(_connect(port, config, overrides, clock)) as actuator:
        if release_button(actuator):
            print(_RELEASED, file=sys.stderr)
        require_position(actuator, lambda: hand_position(hand_at))
        with stopping_on_signals(interrupted.set):
            is_open = open_hand(actuator, clock, interrupted.is_set)
    if not is_open:
        raise UserError(
            f"The hand was halted at position {actuator.position:g}, by Ctrl-C, the stop button "
            "or a lost connection. Run this again to go on."
        )
    print("The hand is open.")


def _connect(port: str, config: str, overrides: list[str] | None, clock: RealClock) -> "Actuator":
    from fnirs_bci.config.plugins import actuator_type

    named = [f"orthosis.port={json.dumps(port)}"] if port else []
    settings = options.configure(config, [*(overrides or []), *named]).driver_settings("orthosis")
    if not getattr(settings, "port", ""):
        raise UserError(
            "Name the orthosis's serial port, as in --port /dev/ttyACM0. `doctor` lists the ports."
        )
    return actuator_type("orthosis")(settings, clock)
