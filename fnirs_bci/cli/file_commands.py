"""Commands that work on recordings."""

import json
import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fnirs_bci.cli import options
from fnirs_bci.errors import UserError

log = logging.getLogger(__name__)


def train(
    files: options.Files,
    model: Annotated[Path, Option("--model", metavar="M", help="The model file to write.")],
    config: Annotated[
        str | None,
        Option(
            "--config",
            metavar="CONFIG",
            help="A preset or a TOML file. Default: yes-no, or scan for scans.",
        ),
    ] = None,
    classes: options.Classes = None,
    window: options.Window = None,
    borrow: options.Borrow = None,
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
) -> None:
    """Fit a model on labelled recordings."""
    from fnirs_bci.offline import train_evaluate as offline
    from fnirs_bci.offline.labelled_recordings import preset_for

    settings = options.configure(
        config or preset_for(files),
        overrides,
        montage=montage,
        markers=markers,
        classes=classes,
        window=window,
        borrow=borrow,
    )
    offline.require_replaceable(model)
    fitted = offline.train(files, settings)
    fitted.save(model)
    print(fitted.summary)
    print(f"Model: {model}")


def evaluate(
    files: options.Files,
    model: Annotated[
        Path | None, Option("--model", metavar="M", help="Without one, cross-validate.")
    ] = None,
    config: Annotated[
        str | None,
        Option("--config", metavar="CONFIG", help="Default: the first session's, or yes-no."),
    ] = None,
    classes: options.Classes = None,
    window: options.Window = None,
    borrow: options.Borrow = None,
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
    compare: Annotated[
        bool, Option("--compare", help="Also try other windows, features and classifiers.")
    ] = False,
) -> None:
    """Score a model on recordings, or cross-validate on them."""
    from fnirs_bci.cli.progress import showing_steps
    from fnirs_bci.config.loading import load_config
    from fnirs_bci.decoding.model import Model
    from fnirs_bci.decoding.recipe import Recipe
    from fnirs_bci.offline import comparison
    from fnirs_bci.offline import train_evaluate as offline
    from fnirs_bci.offline.labelled_recordings import config_for
    from fnirs_bci.store.catalogue import model_with_task
    from fnirs_bci.views.summary import evaluation_summary
    from fnirs_bci.views.text_tables import comparison_table

    changes = options.with_flags(
        overrides, montage=montage, markers=markers, classes=classes, window=window, borrow=borrow
    )
    settings = load_config(config, changes) if config else config_for(files, changes)
    if compare and (model or settings.core.calibration.borrow or settings.decodes_eeg):
        raise UserError(
            "--compare trains its own models on these fNIRS trials alone. Leave out --model and "
            "--borrow, and use a --config with cued trials."
        )
    fitted = model_with_task(model) if model else None
    if isinstance(fitted, Model) and window and window != fitted.recipe.features.window_s:
        raise UserError(
            "The model was trained on the window {:g} to {:g} s, and works with no other. Leave "
            "out --window, or train again.".format(*fitted.recipe.features.window_s)
        )
    fixed = [o for o in overrides or () if o.partition(".")[0].strip() in Recipe.model_fields]
    if isinstance(fitted, Model) and fixed and settings.core.recipe != fitted.recipe:
        log.warning("The model's own chain and features are used; --set %s is ignored.", fixed[0])
    with showing_steps() as progress:
        result = offline.evaluate(files, settings, fitted, progress=progress).to_json()
        if compare:
            result |= comparison.compare(files, settings, progress)
    print(json.dumps(result) if as_json else evaluation_summary(result))
    if compare and not as_json:
        print(f"\n{comparison_table(result)}")


def correlate(
    first: Annotated[Path, Argument(metavar="A", help="A recording or a session's folder.")],
    second: Annotated[Path, Argument(metavar="B", help="The same task on another instrument.")],
    pairs: Annotated[
        tuple[str, str] | None,
        Option(
            "--pairs",
            metavar="IN_A IN_B",
            help="A pair of each, by name or number. Default: the mean of all.",
        ),
    ] = None,
    classes: options.Classes = None,
    window: Annotated[
        tuple[float, float],
        Option("--window", metavar="START END", help="What is compared, in s after the event."),
    ] = (0.0, 25.0),
    config: options.ConfigName = "yes-no",
    second_config: Annotated[
        str | None,
        Option("--config-b", metavar="CONFIG", help="For B, if it needs its own [input] table."),
    ] = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """Correlate the mean responses of two recordings, such as those of two instruments."""
    from fnirs_bci.offline import correlation
    from fnirs_bci.views.text_tables import correlation_table

    configs = [
        options.configure(name, overrides, classes=classes, window=window)
        for name in (config, second_config or config)
    ]
    result = correlation.correlate([first, second], configs, pairs or ("", ""), window)
    print(json.dumps(result) if as_json else correlation_table(result))


def info(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a session's folder.")],
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
    quality: Annotated[bool, Option("--quality", help="Add each pair's signal quality.")] = False,
    as_json: options.Json = False,
) -> None:
    """Describe a recording."""
    from fnirs_bci.files.read import describe_file, read_recording
    from fnirs_bci.views.summary import recording_summary

    settings = options.configure("yes-no", overrides, montage=montage, markers=markers)
    facts = describe_file(file, settings.core.input)
    if quality:
        from fnirs_bci.processing.quality_grades import survey

        facts["quality"] = survey(read_recording(file, settings.core.input))
    print(json.dumps(facts) if as_json else recording_summary(facts))


class Content(StrEnum):
    RAW = "raw"
    HB = "hb"


def convert(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording or a session's folder.")],
    output: Annotated[Path, Argument(metavar="OUT.snirf", help="The file to write.")],
    to: Annotated[
        Content, Option("--to", help="hb: unfiltered HbO and HbR in mol/L, with chain.dpf (6).")
    ] = Content.RAW,
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
) -> None:
    """Write any recording as SNIRF."""
    from fnirs_bci.offline import exports
    from fnirs_bci.store.catalogue import require_not_blind

    require_not_blind([file])
    settings = options.configure("yes-no", overrides, montage=montage, markers=markers)
    exports.convert(file, output, settings, to_haemoglobin=to is Content.HB)
    print(f"Written: {output}")


def export(
    sessions: Annotated[list[Path], Argument(metavar="SESSION...", help="Sessions or recordings.")],
    bids: Annotated[Path, Option("--bids", metavar="DIR", help="A new or existing data set.")],
    subject: Annotated[
        str, Option("--subject", metavar="ID", help="Default: each session's.")
    ] = "",
    montage: options.MontageFile = None,
    markers: options.Markers = None,
    overrides: options.Overrides = None,
    is_anonymous: Annotated[
        bool, Option("--anonymous", help="Leave out names, free text and dates.")
    ] = False,
) -> None:
    """Write sessions as an fNIRS BIDS data set."""
    from fnirs_bci.offline.exports import export_bids

    settings = options.configure("yes-no", overrides, montage=montage, markers=markers)
    for path in export_bids(sessions, bids, settings, subject, is_anonymous=is_anonymous):
        print(f"Written: {path}")
