"""Applies what BIDS says beside a recording: its bad channels, and its optodes' positions."""

import logging
from dataclasses import replace
from pathlib import Path

from fnirs_bci.errors import listing
from fnirs_bci.files.bids.layout import sidecar_of
from fnirs_bci.files.geometry import in_millimetres
from fnirs_bci.files.marked_bad import without_pairs
from fnirs_bci.files.tables.table import has_headings, heading_key, read_table
from fnirs_bci.files.text import read_json
from fnirs_bci.streams.info import StreamInfo
from fnirs_bci.streams.input_settings import InputSettings
from fnirs_bci.streams.montage import Optodes, Position
from fnirs_bci.streams.recording import Recording

log = logging.getLogger(__name__)

SCHEMATIC = "A drawing that keeps each source-detector distance. Not positions on a head."


def with_sidecars(path: Path, recording: Recording, settings: InputSettings) -> Recording:
    if channels := sidecar_of(path, "channels.tsv"):
        bad = _bad_pairs(channels, recording.info, settings)
        recording = without_pairs(recording, bad, channels.name, settings)
    if optodes := sidecar_of(path, "optodes.tsv"):
        system = sidecar_of(path, "coordsystem.json")
        return replace(recording, info=_placed(recording.info, optodes, system, settings))
    return recording


def _bad_pairs(path: Path, info: StreamInfo, settings: InputSettings) -> list[str]:
    if (table := read_table(path, has_headings(["name"], ["status"]), settings)) is None:
        return []
    name, source, detector, status = map(table.find, ("name", "source", "detector", "status"))
    known = {heading_key(pair.name): pair.name for pair in info.montage.pairs}

    def pair_called(channel: str) -> str | None:
        return known.get(heading_key(channel.partition(" ")[0]))

    # Programs name optodes in their own ways, but BIDS lists channels in the file's order.
    shares_names = any(pair_called(table.verbatim(row, name)) for row in table.rows)
    in_order = {} if shares_names else dict(enumerate(c.pair_name for c in info.columns))
    bad, unknown = [], []
    for number, row in enumerate(table.rows):
        if table.text(row, status).casefold() != "bad":
            continue
        channel = table.verbatim(row, name)
        by_optodes = known.get(heading_key(table.text(row, source) + table.text(row, detector)))
        if pair := by_optodes or pair_called(channel) or in_order.get(number):
            bad.append(pair)
        else:
            unknown.append(channel)
    if unknown:
        log.warning(
            "%s marks %s as bad, which is no pair of its recording.", path, listing(unknown)
        )
    return [*dict.fromkeys(bad)]


def _placed(
    info: StreamInfo, path: Path, system_file: Path | None, settings: InputSettings
) -> StreamInfo:
    system = read_json(system_file) if system_file else {}
    table = read_table(path, has_headings(["name"], ["type"]), settings)
    if table is None or system.get("NIRSCoordinateSystemDescription") == SCHEMATIC:
        return info
    given: dict[tuple[str, str], Position] = {}
    for row in table.rows:
        for prefix in ("template_", ""):  # a measured position outranks a template's
            x, y, z = (table.number(row, table.find(prefix + axis)) for axis in "xyz")
            if x is not None and y is not None:
                role, name = (
                    table.text(row, table.find(key)).casefold() for key in ("type", "name")
                )
                given[role, name] = x, y, z or 0.0
    pairs = info.montage.pairs
    sources, detectors = (
        {name: given.get((role, name.casefold())) for name in names}
        for role, names in (
            ("source", [pair.source for pair in pairs]),
            ("detector", [pair.detector for pair in pairs]),
        )
    )
    if missing := [name for name, at in (*sources.items(), *detectors.items()) if at is None]:
        if given:
            log.warning("%s does not place %s, so it is not used.", path.name, listing(missing))
        return info
    log.info("The positions of %s are taken from %s.", info.name, path.name)
    optodes = Optodes(*({n: at for n, at in own.items() if at} for own in (sources, detectors)))
    unit = str(system.get("NIRSCoordinateUnits", ""))
    return in_millimetres(replace(info, optodes=optodes), unit, settings)
