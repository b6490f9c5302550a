"""From a recording to MNE, to a classifier of your own, to a live session.

Install the plug-ins first, with `pip install docs/example`. Everything here is simulated.
"""

from mne.preprocessing import nirs
from sklearn.linear_model import LogisticRegression

import fnirs_bci

BRIEF = [
    "protocol.calibration_trials_per_class=10",
    "protocol.n_questions=4",
    "output.report=false",
]
config = fnirs_bci.load_config("yes-no", BRIEF)

# A recording. Put your own file in its place, such as "run-1.snirf".
path = fnirs_bci.run(config, source="sim", seed=1).folder

raw = fnirs_bci.read_recording(path).to_mne()
print(nirs.beer_lambert_law(nirs.optical_density(raw), ppf=6))

# Any scikit-learn classifier gets our folds, chance limit and pre-cue control.
X, y = fnirs_bci.features([path], config)
print(f"{X.shape[0]} trials of {X.shape[1]} features")
print(fnirs_bci.evaluate([path], config, classifier=LogisticRegression()))

# For live use, a classifier is a plug-in: this one is in my_lab.py.
config = fnirs_bci.load_config("yes-no", [*BRIEF, "classifier.plugin=kernel-svm"])
model = fnirs_bci.train([path], config)

# With a device, give source="lsl" and fast=False.
session = fnirs_bci.run(config, source="sim", seed=2, model=model)
print(session.answers()[["question", "answer", "withheld", "truth"]])
