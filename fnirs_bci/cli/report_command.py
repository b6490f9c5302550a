"""The command that writes reports."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fnirs_bci.cli import options
from fnirs_bci.errors import UserError

_MOST_MAPS, _LATEST_MAP_S = 6, 600


def report(
    sessions: Annotated[
        list[Path],
        Argument(
            metavar="PATH...",
            help="Sessions' folders. With --group, also recordings, or folders that hold either.",
        ),
    ],
    group: Annotated[
        Path | None,
        Option("--group", metavar="FILE.html", help="Write one report on all these people."),
    ] = None,
    classes: options.Classes = None,
    window: options.Window = None,
    times: Annotated[
        str | None,
        Option("--times", metavar="T,T", help="When each map's 2 s start, after the event."),
    ] = None,
    config: Annotated[
        str | None,
        Option("--config", metavar="CONFIG", help="Default: the first session's, or yes-no."),
    ] = None,
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
) -> None:
    """Write each session's HTML report, or one report on a group.

    Without --group, an interrupted session is repaired, and several sessions also get a learning
    curve. The other options are for --group.
    """
    changes = options.with_flags(
        overrides, montage=montage, markers=markers, classes=classes, window=window
    )
    if group:
        written = _group_report(sessions, group, config, changes, _seconds(times))
    elif changes or times or config:
        raise UserError("These options are for a group report. Add --group FILE.html.")
    else:
        from fnirs_bci.report.pages import write_reports

        written = write_reports(sessions)
    for path in written:
        print(f"Written: {path}")


def _group_report(
    paths: list[Path], page: Path, name: str | None, changes: list[str], times_s: list[float]
) -> list[Path]:
    from fnirs_bci.cli.progress import showing_steps
    from fnirs_bci.config.core_settings import DEFAULT_PRESET
    from fnirs_bci.config.loading import load_config
    from fnirs_bci.files.folders import recordings_among
    from fnirs_bci.offline.labelled_recordings import config_of_sessions
    from fnirs_bci.report.group.page import write_group_report
    from fnirs_bci.store.catalogue import is_session

    paths = recordings_among(paths)
    if not name and all(map(is_session, paths)):
        config = config_of_sessions(paths, changes)
    else:
        config = load_config(name or DEFAULT_PRESET, changes)
    with showing_steps() as progress:
        return write_group_report(paths, page, config, times_s, progress)


def _seconds(times: str | None) -> list[float]:
    try:
        times_s = [float(word) for word in times.split(",")] if times else []
        if len(times_s) <= _MOST_MAPS and all(abs(t) <= _LATEST_MAP_S for t in times_s):
            return times_s
    except ValueError:
        pass
    raise UserError(f"--times takes up to {_MOST_MAPS} times in seconds, as in --times 0,5,10.")
