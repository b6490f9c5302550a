"""A study's results and methods in words, and its CRED-nf checklist (Ros et al. 2020)."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

from scipy.stats import fisher_exact

from fnirs_bci.errors import counted
from fnirs_bci.offline.study.growth import GROUP, INTERACTION, VISIT, Growth
from fnirs_bci.offline.study.outcomes import MADE_UP, VisitOutcome
from fnirs_bci.store.events import Guess
from fnirs_bci.study import journal
from fnirs_bci.study.progress import Progress
from fnirs_bci.study.randomisation import BLOCK_SIZES, GROUPS
from fnirs_bci.views.study import BLIND_LIMITS, entry_in_words

GUESSES: dict[Guess | None, str] = {
    "own": "Their own",
    "other": "Not their own",
    "unsure": "Could not tell",
    None: "No answer",
}
_VERDICTS = {  # if the effect is positive, negative, or not significant
    INTERACTION: (
        "Regulation grew faster with real feedback than with sham",
        "Regulation grew more slowly with real feedback than with sham",
        "The groups do not differ clearly in how their regulation changed",
    ),
    VISIT: (
        "Regulation grew over the visits",
        "Regulation fell over the visits",
        "Regulation did not change clearly over the visits",
    ),
    GROUP: (
        "Regulation was stronger with real feedback than with sham",
        "Regulation was weaker with real feedback than with sham",
        "The groups do not differ clearly in their regulation",
    ),
}


def verdict(test: Growth | None) -> str:
    if test is None:
        return "There is no test: that needs a measure of regulation from two people in each group."
    effect = test.effects[0]
    words = _VERDICTS[effect.name][int(effect.estimate_um < 0) if effect.p_value < 0.05 else 2]
    unit, (low, high) = "µM" if effect.name == GROUP else "µM a visit", effect.interval_um
    unit += "" if effect.name == VISIT else ", real minus sham"
    size = ""
    if test.size.value is not None and test.size.interval is not None:
        size = " Hedges' g = {:.2f} ({:.2f} to {:.2f}).".format(
            test.size.value, *test.size.interval
        )
    return (
        f"{words}: {effect.estimate_um:+.3f} {unit} (95 % interval {low:+.3f} to {high:+.3f}; "
        f"t({effect.degrees}) = {effect.t:.2f}, p = {effect.p_value:.2g}).{size}"
    )


def guess_counts(progress: Progress) -> dict[str, list[int]]:
    """Count the guesses of each group's participants who began, in the order of the `GUESSES`."""
    began = [each for each in progress.participants.values() if each.attempts]
    counts = Counter((progress.study.groups[each.code], each.guess) for each in began)
    return {group: [counts[group, guess] for guess in GUESSES] for group in GROUPS}


def about_guesses(progress: Progress) -> str:
    real, sham = (counts[:2] for counts in guess_counts(progress).values())
    if not (n_guesses := sum(real) + sum(sham)):
        return "No participant guessed their group."
    return (
        f"Of {counted(n_guesses, 'participant')} who named a group, {real[0] + sham[1]} guessed "
        f"right (Fisher's exact test, p = {fisher_exact([real, sham]).pvalue:.2g})."
    )


def blinding(progress: Progress, outcomes: Sequence[VisitOutcome]) -> str:
    if not progress.study.has_sham:
        return "There was no control group, and the software applied no blinding."
    donors = [each.donor for each in outcomes if each.donor is not None]
    sizes = " or ".join(map(str, BLOCK_SIZES))
    return (
        f"Participants were allocated 1:1 to real or sham feedback, in random permuted blocks of "
        f"{sizes}. The list was sealed when the study was made, and the software showed no outcome "
        "to participants or experimenters, other than the feedback itself, until it was unblinded. "
        "A sham participant saw the feedback of a real participant's visit with the same number, "
        "block by block within each run and condition. If no real participant had had that visit "
        "yet, the feedback was made up from a standard response of varying size and slow noise. "
        f"That was so in {donors.count(MADE_UP)} of {counted(len(donors), 'sham visit')}."
    )


def statistics(test: Growth | None, *, has_groups: bool) -> str:
    if test is None:
        return ""
    if test.effects[0].name == GROUP:
        return "The groups were compared by Student's t-test, and the effect size is Hedges' g."
    fixed = "group (real +0.5, sham -0.5), visit and their product" if has_groups else "visit"
    random = "intercept and slope" if test.has_random_slopes else "intercept"
    return (
        f"A linear mixed model (statsmodels {version('statsmodels')}, REML) had fixed effects of "
        f"{fixed}, with the visit centred at {test.centre_visit:g}, and a random {random} for each "
        "participant. It used every visit that counted, also of those who dropped out. Effects "
        f"were tested against Student's t with {test.effects[0].degrees} degrees of freedom, which "
        "is the number of participants minus that of groups. The effect size is Hedges' g of the "
        "participants' own least-squares slopes."
    )


def amendments(progress: Progress) -> str:
    later = progress.study.entries(journal.Locked)[1:]
    told = " ".join(f"{entry_in_words(entry).rstrip('.')}." for entry in later)
    return f"That describes the latest version that was used. {told}" if later else ""


def notices(progress: Progress, outcomes: Sequence[VisitOutcome]) -> list[str]:
    found = []
    versions = Counter(each.attempt.stamp.protocol for each in outcomes)
    if len(versions) > 1:
        shares = ", ".join(
            f"{counted(n, 'visit')} with version {v}" for v, n in sorted(versions.items())
        )
        found.append(f"The protocol was amended, and the results pool {shares}. See the log.")
    unblindings = progress.study.entries(journal.Unblinded)[:1]
    if n_later := sum(o.attempt.started > each.time for o in outcomes for each in unblindings):
        found.append(f"Visits that were run after the unblinding: {n_later}.")
    if partial := [f"{o.subject}'s visit {o.visit}" for o in outcomes if o.attempt.is_partial]:
        found.append(f"Visits that count although they ended early: {', '.join(partial)}.")
    if progress.n_to_come:
        found.append(f"The study is not finished. Visits still to come: {progress.n_to_come}.")
    return found


def study_items(
    progress: Progress, outcomes: Sequence[VisitOutcome], test: Growth | None
) -> dict[str, str]:
    """Return the checklist's items that concern the whole study, and not one session."""
    has_sham, left_out = (
        progress.study.has_sham,
        [b.left_out for o in outcomes for b in o.own.blocks],
    )
    items = {
        "2a, 2b: control and blinding": blinding(progress, outcomes),
        "3e: artefacts": f"{sum(map(bool, left_out))} of {len(left_out)} blocks were left out.",
        "5a: regulation": verdict(test),
        "5b: course": "By visit above; by run and block in regulation.tsv and blocks.tsv.",
        "7a: data": "The raw data are in the folder bids, and the tables beside this page.",
    }
    if has_sham:
        items["2c: blinding of the analysis"] = f"The test was fixed beforehand. {BLIND_LIMITS}"
        items["2d: whether the blind held"] = about_guesses(progress)
        items["5c: comparison of the groups"] = statistics(test, has_groups=True)
    return items
