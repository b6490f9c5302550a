"""A session's configuration, in the words of a methods section."""

from collections.abc import Sequence

from fnirs_bci.config.core_settings import CoreSettings
from fnirs_bci.decoding.kinds import reporters
from fnirs_bci.decoding.trials.feature_settings import choose_signals
from fnirs_bci.errors import counted, listing
from fnirs_bci.processing.chain import ChainSettings
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.store.events import OfferShown, PracticeShortened, QuestionLearned
from fnirs_bci.streams.montage import Montage

_CLASSIFIERS = {
    "shrinkage-lda": "linear discriminant analysis with Ledoit-Wolf shrinkage",
    "lda": "linear discriminant analysis",
    "svm": "a linear support vector machine",
}
_POOLING = {"channel": "of each pair", "region": "by region", "average": "averaged over the pairs"}
_SEARCHES = {
    "pair": " Two pairs and one time point were chosen on the training trials.",
    "window": " A part of that window was chosen on the training trials.",
}


def chain_steps(analysis: Analysis) -> list[str]:
    """Describe each step of the chain, in the order that they ran."""
    info, chain = analysis.info, analysis.core.chain
    if info.kind == "eeg":
        return []
    dpf = " and ".join(f"{factor:g}" for factor in chain.dpf)
    steps = {
        "rejection of invalid and flat samples": True,
        "conversion to optical density": info.kind == "intensity",
        f"the modified Beer-Lambert law (DPF {dpf})": info.kind != "haemoglobin",
        f"decimation to about {chain.rate_hz:g} Hz": chain.decimation(info.rate_hz) > 1,
    }
    return [
        s
        for s, ran in (steps | _cleaning(analysis.core, info.montage) | _filters(chain)).items()
        if ran
    ]


def _cleaning(core: CoreSettings, montage: Montage) -> dict[str, bool]:
    cleaning = core.cleaning
    short = listing((pair.name for pair in montage.pairs if pair.is_short), most=20)
    channels = {"blood pressure": cleaning.pressure, "breathing": cleaning.breathing}
    references = " and ".join(f"{what} from '{name}'" for what, name in channels.items() if name)
    gate = f"SCI {cleaning.min_scalp_coupling:g}, peak power {cleaning.min_peak_power:g}"
    return {
        f"a gate on scalp coupling (at least {gate})": bool(
            cleaning.min_scalp_coupling or cleaning.min_peak_power
        ),
        "a causal form of TDDR": cleaning.tddr,
        f"short-channel regression (on the nearest of {short})": cleaning.short_regression,
        f"removal of systemic signals ({cleaning.systemic}, with {references})": cleaning.systemic
        != "none",
        "a common average reference": cleaning.common_average,
        "CBSI": cleaning.cbsi,
        **{f"the lab's own step '{name}'": True for name in cleaning.steps},
    }


def _filters(chain: ChainSettings) -> dict[str, bool]:
    butterworth = f"an order-{chain.order} Butterworth"
    return {
        f"{butterworth} high-pass at {chain.highpass_hz:g} Hz": bool(chain.highpass_hz),
        f"{butterworth} low-pass at {chain.lowpass_hz:g} Hz": bool(chain.lowpass_hz),
        f"subtraction of a {chain.detrend_s:g} s moving average": bool(chain.detrend_s),
        f"a {chain.smooth_s:g} s moving average": bool(chain.smooth_s),
    }


def acquisition(analysis: Analysis) -> str:
    info, montage = analysis.info, analysis.info.montage
    what = f"EEG from {counted(len(info.columns), 'channel')}"
    if info.kind != "eeg":
        what = f"fNIRS from {counted(len(montage.pairs), 'source-detector pair')}"
        if range_mm := montage.distance_range_mm:
            what += f" ({' to '.join(dict.fromkeys(f'{mm:.0f}' for mm in range_mm))} mm)"
        if montage.wavelengths_nm:
            what += f" at {_and([f'{nm:g}' for nm in montage.wavelengths_nm])} nm"
    played = "played from a recording" if analysis.facts.get("played") else "recorded"
    version = analysis.facts.get("versions", {}).get("fnirs-bci", "")
    return (
        f"{what} was {'simulated' if info.simulated else played} at "
        f"{analysis.session.recording.mean_rate_hz:.4g} Hz (source: {analysis.source}), "
        f"and processed with fnirs-bci {version} in the protocol '{analysis.core.paradigm}'."
    )


def processing(analysis: Analysis) -> str:
    if not (steps := chain_steps(analysis)):
        return ""
    return (
        f"Processing was causal: {_and(steps)}. The filters delayed the signal by "
        f"{analysis.core.chain.delay_s:.1f} s."
    )


def features(analysis: Analysis) -> str:
    settings = analysis.core.features
    signals = choose_signals(analysis.info.montage.chromophores, settings)
    n_used = int(analysis.responses.used.sum()) if analysis.responses else 0
    baseline_s = settings.baseline_s
    baseline = f", minus the mean of the {baseline_s:g} s before it" if baseline_s else ""
    return (
        f"The features were the {_and(settings.measures)} of {_and(signals)} "
        f"{_POOLING[settings.pooling]} ({n_used} in use), from {settings.window_s[0]:g} to "
        f"{settings.window_s[1]:g} s after the cue{baseline}." + _SEARCHES.get(settings.search, "")
    )


def _decoding(analysis: Analysis) -> str:
    core, n_trials = analysis.core, sum(analysis.training.trials.values())
    if not n_trials:
        return "No classifier was trained."
    own = core.classifier.plugin and f"the lab's own classifier '{core.classifier.plugin}'"
    classifier = own or _CLASSIFIERS[core.classifier.kind]
    words = f"They were classified by {classifier}, trained on {n_trials} "
    words += "trials and refitted as labels became known." if core.calibration.refit else "trials."
    if donors := analysis.training.donors:
        words += f" The classifier was blended with the data of {len(donors)} other people."
    if analysis.session.all_of(PracticeShortened):
        words += " Practice ended early, once a test on held-out trials had passed."
    if analysis.training.checks_signal:
        checked = {
            "a signal unlike that of calibration": core.answers.check_contact,
            "a motion artefact": core.answers.check_movement,
        }
        if faults := " or ".join(fault for fault, is_checked in checked.items() if is_checked):
            words += f" Trials with {faults} were neither trained on nor answered."
    if any(offer.chance is not None for offer in analysis.session.all_of(OfferShown)):
        scanning = core.scanning
        words += (
            " For each window, a coin chose which half of the options did the task. An option was "
            "the answer once a test martingale on those coins reached "
            f"{1 / scanning.risk:g} (a risk of {scanning.risk:g}), and its probability against "
            f"the other options and against no response reached {scanning.confidence:g}, "
            f"within {counted(scanning.most_windows, 'window')}."
        )
        if analysis.session.all_of(QuestionLearned):
            words += " The model was refitted after each answered question."
    elif analysis.is_scan:
        scanning = core.scanning
        words += (
            " A question's options were offered in turn, and each window was classified as task or "
            f"rest. Its log odds, limited to ±{scanning.most_log_odds:g}, were added up over "
            f"at most {counted(scanning.most_rounds, 'round')}. An option was the answer once its "
            f"probability reached {scanning.confidence:g}, against the other options and against "
            f"nobody answering (prior {scanning.nobody_prior:g})."
        )
    elif core.answers.confidence:
        words += f" Answers with a probability under {core.answers.confidence:g} were withheld."
    return words


def _self_paced(analysis: Analysis) -> str:
    ssvep, switch = analysis.core.ssvep, analysis.core.switch
    words = (
        f"SSVEP was detected in windows of {ssvep.window_s:g} s by filter-bank CCA and logistic "
        f"regression against rest; a command needed a probability of {ssvep.confidence:g} for "
        f"{ssvep.dwell_s:g} s."
    )
    first = analysis.info.montage.chromophores[0]
    rule = {"matched": "a matched filter", "published": f"the change of {first} in periods of 8 s"}
    if analysis.info.kind != "eeg":
        words += f" A brain switch, based on {rule[switch.rule]}, gated the commands."
    return words


def paragraph(analysis: Analysis) -> str:
    sentences = [acquisition(analysis), processing(analysis)]
    if analysis.is_self_paced:
        sentences.append(_self_paced(analysis))
    else:
        recipe = analysis.core.recipe
        sentences += [features(analysis), _decoding(analysis)]
        sentences += [reporter.method(recipe) for reporter in reporters(recipe)]
    if analysis.interval:
        sentences.append(
            "The chance limit is the upper bound of the 95 % interval for random guessing "
            "(exact binomial), and the confidence interval is Wilson's."
        )
    return " ".join(filter(None, sentences))


def _and(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
