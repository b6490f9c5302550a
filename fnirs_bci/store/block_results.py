"""The results of a session of blocks, with the sentences that are stored with them."""

from dataclasses import dataclass

from fnirs_bci.decoding.regulation.estimates import Estimate, mean_of
from fnirs_bci.errors import counted, listing
from fnirs_bci.protocol.block_table import AIMS
from fnirs_bci.protocol.results import BLIND, Results
from fnirs_bci.store.block_log import BlockLog, Regulation
from fnirs_bci.streams.montage import Chromophore

NONE_RESPONDS = (
    "No pair responded in the localiser, so the feedback may show only noise. Check that the cap "
    "covers the active area, and that the subject has understood the task."
)
_CHOSEN = {
    "localiser": "from the localiser",
    "experimenter": "chosen by the experimenter",
    "last visit": "kept from the last visit",
    "settings": "all that are in use",
}


@dataclass(frozen=True)
class BlockResults(Results):
    regulation: Regulation

    @property
    def has_own_verdict(self) -> bool:
        return True

    def concealed(self) -> Results:
        return self.with_findings(BLIND)  # its log has held no outcome


def block_results(log: BlockLog, signal: Chromophore) -> BlockResults:
    regulation = log.regulation()
    n_left_out = sum(each.left_out for run in regulation.runs for each in run.conditions)
    sentences = [
        "" if log.is_blind else _verdict(log, regulation, signal),
        f"{counted(n_left_out, 'block')} left out of {len(log.rows)}." if n_left_out else "",
        pairs_in_words(regulation),
    ]
    return BlockResults(regulation, remark=" ".join(filter(None, sentences)))


def pairs_in_words(regulation: Regulation) -> str:
    if regulation.pairs_chosen_by is None:
        return "The session ended before any pairs were chosen."
    why = _CHOSEN[regulation.pairs_chosen_by]
    if regulation.localiser_responds is False:
        why += "; no pair responded in the localiser"
    return f"Pairs: {listing(regulation.pairs)} ({why})."


def _verdict(log: BlockLog, regulation: Regulation, signal: Chromophore) -> str:
    """Judge up against down or, if the table has only one direction, that against the rests."""
    rows = [r for r in log.rows if AIMS[r.direction] and not log.runs[r.run].is_localiser]
    directions = {row.direction for row in rows}
    if not directions:
        return ""
    sides, aim = "Up and down", 1 if signal == "HbO" else -1
    estimate = regulation.up_minus_down.of(signal) if regulation.up_minus_down else Estimate()
    if len(directions) == 1:
        changes_um = (row.change_um(signal) for row in rows if row.left_out is None)
        estimate = mean_of([change_um for change_um in changes_um if change_um is not None])
        sides, aim = f"{rows[0].direction.capitalize()} and rest", aim * AIMS[rows[0].direction]
    if estimate.value is None or estimate.interval is None or estimate.p_value is None:
        return "Too few blocks were measured to judge the regulation."
    verdict = "do not differ clearly"
    if estimate.p_value < 0.05:
        verdict = "differ" if aim * estimate.value > 0 else "differ, but the wrong way round"
    low, high = estimate.interval
    return (
        f"{sides} {verdict}: {estimate.value:+.2f} µM of {signal} (95 % interval {low:+.2f} to "
        f"{high:+.2f}, p = {estimate.p_value:.2g})."
    )
