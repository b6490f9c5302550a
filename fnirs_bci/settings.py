"""Validated, frozen settings whose errors say where the mistake is and what was meant."""

import re
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from fnirs_bci.errors import UserError, listing, nearest


class Settings(BaseModel):
    """A table of settings. A field's description is its help."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: object, origin: str, table: str = "") -> Self:
        """Validate `values`, which stand in `table` of the file or flag called `origin`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise UserError(f"{origin}: {_explain(cls, error, table)}") from None

    def idle_keys(self) -> dict[str, str]:
        """Map each key that this table's other values make pointless to the reason."""
        return {}

    def changed(self, **fields: object) -> Self:
        """Return a validated copy with these fields changed, and without anything cached."""
        kept = {name: getattr(self, name) for name in type(self).model_fields}
        return self.model_validate(kept | fields)


def _explain(settings: type[Settings], error: ValidationError, table: str) -> str:
    problem = error.errors()[0]
    owner: type[Settings] | None = settings
    path = [table] if table else []
    valid: list[str] = []
    for part in problem["loc"]:
        if owner is None:  # what follows is a position in a list or a branch of a union
            break
        if isinstance(part, int):  # a row in a list of tables
            path.append(str(part + 1))
            continue
        path.append(str(part))
        valid = list(owner.model_fields)
        field = owner.model_fields.get(str(part))
        owner = _table_type(field.annotation) if field else None
    key = ".".join(path)

    if problem["type"] == "extra_forbidden":
        meant = f"Did you mean '{nearest(path[-1], valid)}'? " if valid else ""
        return f"unknown key '{key}'. {meant}Valid keys: {listing(valid, most=30)}."
    if problem["type"] == "missing":
        return f"'{key}' is missing. Add it."
    if problem["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        meant = f"Did you mean '{nearest(str(problem['input']), choices)}'? " if choices else ""
        return f"'{key}' cannot be {problem['input']!r}. {meant}{problem['msg']}."
    if problem["type"] == "value_error":
        return f"'{key}': {problem['ctx']['error']}." if key else f"{problem['ctx']['error']}."
    shapes = {"model_type": "It should be a table", "tuple_type": 'Write a list, as in ["a", "b"]'}
    limits = problem.get("ctx", {})
    shapes |= {
        "float_parsing": "Write a number alone, without its unit",
        "int_parsing": "Write a whole number alone, without its unit",
        "string_too_short": "Fill it in",
        "too_short": f"List at least {limits.get('min_length')}",
        "too_long": f"List at most {limits.get('max_length')}",
    }
    reason = shapes.get(problem["type"], problem["msg"])
    return f"'{key}' cannot be {problem['input']!r:.60}. {reason}."


def _table_type(annotation: Any) -> type[Settings] | None:
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Settings):
            return candidate
    return None
