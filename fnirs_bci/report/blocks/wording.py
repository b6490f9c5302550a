"""A table of blocks in the words of a methods section, and as items of the CRED-nf checklist."""

from fnirs_bci.decoding.regulation.localiser import ALPHA, AR_ORDER
from fnirs_bci.errors import counted, listing
from fnirs_bci.protocol.block_table import BlockSettings, Run
from fnirs_bci.report import methods
from fnirs_bci.report.analysis import Analysis

_TIMINGS = {
    "continuous": "continuous feedback",
    "after": "feedback after each block",
    "none": "no feedback",
}


class BlockMethods:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.table = BlockSettings.parse(
            analysis.protocol, str(analysis.session.folder), "protocol"
        )

    def paragraph(self, about_pairs: str = "") -> str:
        analysis, table = self._analysis, self.table
        has_short_pairs = any(pair.is_short for pair in analysis.info.montage.pairs)
        sentences = [
            methods.acquisition(analysis),
            _design(table),
            methods.processing(analysis),
            _localiser(table, has_short_pairs=has_short_pairs),
            about_pairs,
            _feature(table) if table.gives_feedback else "",
            _outcome(table),
        ]
        return " ".join(filter(None, sentences))

    def items(self) -> dict[str, str]:
        """Return the checklist's items that hold for every session of this protocol."""
        runs = self.table.runs
        told = " ".join(f'{run.name}: "{run.instruction}"' for run in runs if run.instruction)
        fed = [f"'{r.name}' had {_TIMINGS[r.feedback]}" for r in runs if r.feedback != "none"]
        items = {
            "3b: strategy": f"The instructions were: {told}" if told else "None was shown.",
            "3d: online processing": methods.processing(self._analysis),
            "4a: feature": _feature(self.table),
            "4b: schedule": f"{'; '.join(fed)}.",
            "4c: modality": f"Visual: a {self.table.display}.",
            "4d: as displayed": "Stored sample by sample in recording.xdf.",
            "4e: hardware and software": methods.acquisition(self._analysis),
        }
        return items if fed else {}


def _design(table: BlockSettings) -> str:
    runs = "; ".join(_run(table, run) for run in table.runs)
    cues = [
        f"'{each.name}' with {' and '.join(path.name for path in files)}"
        for each in table.conditions
        if (files := [path for path in (each.picture, each.sound) if path])
    ]
    cued = f" Pictures or sounds were used for {'; '.join(cues)}." if cues else ""
    return f"The protocol had {counted(len(table.runs), 'run')}: {runs}.{cued}"


def _run(table: BlockSettings, run: Run) -> str:
    blocks = " and ".join(
        f"{counted(run.repeats * run.conditions.count(name), 'block')} of '{name}' "
        f"({table.block_s(run, name):g} s)"
        for name in dict.fromkeys(run.conditions)
    )
    order = f" in {run.order} order" if len(run.conditions) > 1 else ""
    rests = " to ".join(dict.fromkeys(f"{seconds:g}" for seconds in run.rest_s))
    feedback = _TIMINGS[run.feedback]
    return f"'{run.name}' had {blocks}{order}, each after {rests} s of rest, with {feedback}"


def _localiser(table: BlockSettings, *, has_short_pairs: bool) -> str:
    if table.localiser is None:
        return ""
    region = f" in the region '{table.region}'" if table.region else ""
    nuisance = " and the mean of the short pairs" if has_short_pairs else ""
    return (
        "The localiser's contrast, '{}' minus '{}', ".format(*table.localiser_contrast)
        + f"was tested on {table.signal} after cleaning and before filtering, at 1 Hz, in a "
        f"general linear model with a two-gamma response, a linear drift{nuisance}, autoregressive "
        f"whitening of order {AR_ORDER} and Huber weights. At most {counted(table.n_pairs, 'pair')}"
        f"{region} were taken, of those with a one-sided p under {ALPHA:g} after Bonferroni's "
        "correction."
    )


def _feature(table: BlockSettings) -> str:
    way = "" if table.signal == "HbO" else ", with its sign reversed"
    return (
        f"The feedback was the mean {table.signal} of the chosen pairs, minus its mean in the "
        f"{table.baseline_s:g} s before the block{way}. It was shown as a {table.display}, whose "
        f"ends were fixed at ±{table.scale_um:g} µM."
    )


def _outcome(table: BlockSettings) -> str:
    movement = (
        f" So were blocks in which {listing(table.accelerometer)} varied over "
        f"{table.most_movement:g} times more within a second than in the first rest."
        if table.accelerometer
        else ""
    )
    return (
        "A block's change was its mean from 5 s (at most half its length) to its end, minus the "
        f"mean of the {table.baseline_s:g} s before it. Blocks that failed the signal check were "
        f"left out.{movement} Intervals are Student's over blocks, and up and down were compared "
        "by Welch's test."
    )
