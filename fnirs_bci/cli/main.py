"""The `fnirs-bci` command."""

import logging
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from fnirs_bci.cli import (
    doctor_command,
    file_commands,
    history_command,
    orthosis_commands,
    report_command,
    session_commands,
    study_commands,
)
from fnirs_bci.cli.running import open_console
from fnirs_bci.errors import UserError, cause_of
from fnirs_bci.gui.display import has_display

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    session_commands.demo,
    session_commands.run,
    file_commands.train,
    file_commands.evaluate,
    session_commands.replay,
    report_command.report,
    history_command.history,
    file_commands.correlate,
    file_commands.info,
    file_commands.convert,
    file_commands.export,
    session_commands.stream,
    doctor_command.doctor,
):
    app.command()(command)
app.add_typer(study_commands.app, name="study")
app.add_typer(orthosis_commands.app, name="orthosis")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """A real-time, closed-loop fNIRS brain-computer interface.

    Without a command, it opens the experimenter's console.
    """
    if version:
        from importlib import metadata

        print(metadata.version("fnirs-bci"))
        raise typer.Exit
    if context.invoked_subcommand is None and has_display():
        open_console()
    elif context.invoked_subcommand is None:
        print(f"{context.get_help()}\n\nThere is no display, so the console cannot open.")


class _Notes(logging.Handler):
    """A handler that prints each note once, to the current stderr: a progress bar redirects it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            is_warning = record.levelno >= logging.WARNING
            with suppress(OSError):  # the terminal has been closed
                print(f"Warning: {message}" if is_warning else message, file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    # Our matrices are small. Idle BLAS threads spin, and would take a core from the screen.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    log = logging.getLogger("fnirs_bci")
    log.setLevel(logging.INFO)
    notes = _Notes()
    log.addHandler(notes)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks a letter must not end a session
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="fnirs-bci")
    except (UserError, MemoryError) as error:
        print(f"Error: {cause_of(error)}", file=sys.stderr)
        sys.exit(2)
    finally:
        log.removeHandler(notes)
