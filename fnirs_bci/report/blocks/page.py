"""Gathers what the report of a session of blocks shows."""

from dataclasses import dataclass

from fnirs_bci.decoding.regulation.estimates import Estimate, difference_of, mean_of
from fnirs_bci.offline.confounds import Confounds, Courses
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.report.blocks import figures
from fnirs_bci.report.blocks.wording import BlockMethods
from fnirs_bci.store.block_log import BlockLog, BlockRow
from fnirs_bci.store.block_results import block_results, pairs_in_words
from fnirs_bci.views import blocks as words


@dataclass(frozen=True)
class ConfoundRow:
    name: str
    by_condition: list[str]
    up_minus_down: str
    p_value: float | None
    explained: float | None


class BlockReport:
    def __init__(self, analysis: Analysis) -> None:
        session, montage = analysis.session, analysis.info.montage
        self._analysis, self.log = analysis, BlockLog(session.events)
        self._methods = BlockMethods(analysis)
        self.table = self._methods.table
        self.regulation = self.log.regulation()
        self.summary = block_results(self.log, self.table.signal).remark
        self.unit = analysis.core.unit
        pairs = [*map(montage.pair, self.log.pairs)] or montage.pairs
        self.per_um = float(self.unit.per_um(pairs).mean())
        self.headings = [each.replace("µM", self.unit.symbol) for each in words.HEADINGS]
        self.rows = words.regulation_rows(self.regulation, self.per_um)
        self.effects = words.effect_rows(self.log.tested.effects) if self.log.tested else []
        self.pictures: dict[str, str] = {}
        self.conditions: list[str] = []
        self.confounds: list[ConfoundRow] = []
        self.explained_by_all: float | None = None
        self.is_cleaned = False
        if self.log.tested and self.effects:
            self.pictures["contrast"] = figures.contrast(self.log.tested, self.log.pairs, montage)
        if any(row.left_out is None for row in self.log.rows) and not self.log.is_blind:
            self.pictures["runs"] = figures.by_run(self.log, montage)
            if analysis.feedback_shown:
                self.pictures["shown"] = figures.as_displayed(self.log, analysis.feedback_shown)
            if self.log.pairs:
                self._look_for_confounds()

    @property
    def paragraph(self) -> str:
        return self._methods.paragraph(pairs_in_words(self.regulation))

    @property
    def checklist(self) -> list[tuple[str, str]]:
        if not self.table.gives_feedback or self.log.is_blind:
            return []
        n_left_out = sum(row.left_out is not None for row in self.log.rows)
        items = self._methods.items() | {
            "2a, 2b: control and blinding": self._analysis.blinding,
            "3e: artefacts": f"{n_left_out} of {len(self.log.rows)} blocks were left out.",
            "5a: regulation": self.summary,
            "5b: course": "By run above; between visits in a study's report.",
        }
        return sorted(items.items())

    def _look_for_confounds(self) -> None:
        """Look at the blocks outside the localiser, if there are any."""
        log, analysis = self.log, self._analysis
        kept = [row for row in log.rows if row.left_out is None]
        blocks = [row for row in kept if not log.runs[row.run].is_localiser] or kept
        found = Confounds(
            analysis.session.recording, analysis.core.recipe, self.table, log.pairs, blocks
        )
        self.is_cleaned = found.is_cleaned
        self.conditions = [*dict.fromkeys(b.condition for b in sorted(blocks, key=_by_direction))]
        own = [found.fed_back, found.uncleaned] if found.is_cleaned else [found.fed_back]
        self.pictures["courses"] = figures.courses(log, found, [*own, *found.others])
        self.confounds = [self._row(found, each, None) for each in own]
        for each in found.others:
            self.confounds.append(self._row(found, each, found.explained([each])))
            if each.spreads is not None:
                spread = Courses(
                    f"{each.name}: its spread within a second", each.unit, each.spreads
                )
                self.confounds.append(self._row(found, spread, None))
        self.explained_by_all = found.explained(found.others) if found.others else None

    def _row(self, found: Confounds, signal: Courses, explained: float | None) -> ConfoundRow:
        means = {name: found.block_means(signal.values, name) for name in self.conditions}
        up, down = (
            [
                m
                for name in means
                if self.table.condition(name).direction == way
                for m in means[name]
            ]
            for way in ("up", "down")
        )
        difference = difference_of(up, down)
        return ConfoundRow(
            f"{signal.name} ({signal.unit})" if signal.unit else signal.name,
            [_in_digits(mean_of(each)) for each in means.values()],
            _in_digits(difference),
            difference.p_value,
            explained,
        )


def _by_direction(block: BlockRow) -> int:
    return ("up", "down", "none").index(block.direction)


def _in_digits(estimate: Estimate) -> str:
    """Give two significant digits, since an auxiliary channel can have any scale."""
    if estimate.value is None:
        return ""
    interval = " ({:+.2g} to {:+.2g})".format(*estimate.interval) if estimate.interval else ""
    return f"{estimate.value:+.2g}{interval}"
