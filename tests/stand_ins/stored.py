"""Events as they are recorded, for tests that are about the stored form or about many kinds."""

import json

from fnirs_bci.store.event_json import event_to_json


def as_stored(event):
    return {k: v for k, v in json.loads(event_to_json(event)).items() if k != "event"}


def stored_of(session, kind):
    return [*map(as_stored, session.all_of(kind))]
