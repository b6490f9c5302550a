"""The items of the CRED-nf checklist (Ros et al. 2020) that software can know."""

from dataclasses import asdict

import numpy as np

from fnirs_bci.errors import counted
from fnirs_bci.protocol.scenes import Bar, Basket, Thermometer
from fnirs_bci.report import methods
from fnirs_bci.report.analysis import Analysis
from fnirs_bci.store.events import SceneShown

_CONTENT = {
    Bar: "a bar's height",
    Thermometer: "a thermometer",
    Basket: "a ball's height, with its target",
}


def checklist(analysis: Analysis) -> list[tuple[str, str]]:
    session, scale = analysis.session, analysis.training.scale
    scenes = {type(shown.scene) for shown in session.all_of(SceneShown)}
    courses = [course for of_class in analysis.feedback_shown.values() for course in of_class]
    levels = np.concatenate([course[1] for course in courses])
    strategies = analysis.protocol.get("strategies")
    means = [
        f"{label} {np.mean([level for _, level in judged]):+.2f}"
        for label, judged in sorted(analysis.final_levels.items())
    ]
    scaling = scale and (
        " The level rose when the signal went {direction}, by {gain_per_um:.3g} of the screen's "
        "half-height per µM, from a boundary of {boundary_um:.3g} µM.".format(**asdict(scale))
    )
    return [
        ("2a, 2b: control and blinding", analysis.blinding),
        (
            "3b: strategy",
            f"Strategies shown: {'; '.join(strategies)}."
            if strategies
            else "No strategy was shown.",
        ),
        ("3d: online processing", methods.processing(analysis)),
        ("3e: artefacts", f"{np.isnan(levels).mean():.1%} of the feedback samples had no signal."),
        ("4a: feature", methods.features(analysis) + (scaling or "")),
        ("4b: schedule", f"Continuous, with every sample, in {counted(len(courses), 'trial')}."),
        ("4c: modality", f"Visual: {'; '.join(v for k, v in _CONTENT.items() if k in scenes)}."),
        ("4d: as displayed", "Plotted above, and stored sample by sample in recording.xdf."),
        ("4e: hardware and software", methods.acquisition(analysis)),
        ("5a: regulation", f"Mean final level: {', '.join(means) or 'no trial was scored'}."),
        ("5b: course", "Within the session above; between sessions in a report of several."),
    ]
