"""Between the arrays that users hold, ``[template, row, slot]``, and those of a model.

A model has a row for each service, in which any own lists follow one another. Users have a row for
each list of each service. The counts are in the same order in both.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from slotwise.errors import InputError, suggestion
from slotwise.space.grid import COUNT
from slotwise.task import limits
from slotwise.task.model import Model
from slotwise.task.session import Session

_TOO_MANY = limits.APPOINTMENTS + 1  # stands for any larger count, which might not fit ``COUNT``


class TemplateArrays:
    def __init__(self, model: Model, session: Session) -> None:
        self._model, self._lists = model, session.lists
        self.rows: list[Any] = list(model.services)
        if session.lists:
            self.rows = [(name, service) for service in model.services for name in session.lists]
        self.shape = len(self.rows), model.space.slots

    def for_user(self, templates: np.ndarray) -> np.ndarray:
        """A copy of one template or of several."""
        return templates.reshape(*templates.shape[:-2], *self.shape).astype(np.int64)

    def batch(self, given: Any) -> np.ndarray:
        """The templates as an array of the right shape, not yet copied or looked into."""
        templates = _numbers(given, "templates")
        if templates.shape == (0,):
            return templates.reshape(0, *self.shape)
        if templates.shape[1:] != self.shape:
            hint = " For one template, give [template]." if templates.shape == self.shape else ""
            rows, slots = self.shape
            raise InputError(
                f"templates must be shaped (templates, rows, slots), which here is "
                f"(any, {rows}, {slots}), not {templates.shape}.{hint}"
            )
        return templates

    def for_model(self, batch: np.ndarray, may_be_negative: bool = False) -> np.ndarray:
        return _counts(batch, may_be_negative).reshape(len(batch), *self._model.space.shape)

    def one_for_model(self, given: Any) -> np.ndarray:
        template = _numbers(given, "The template")
        if template.shape != self.shape:
            raise InputError(
                f"The template must be shaped (rows, slots), which here is {self.shape}, "
                f"not {template.shape}."
            )
        return _within_the_limit(self.for_model(template[None])[0])

    def from_mapping(self, template: Any) -> np.ndarray:
        """As the model holds it."""
        if not isinstance(template, Mapping):
            raise InputError("The template must be one session's mapping from services to counts.")
        slots, services = self.shape[1], self._model.services
        shape = (len(self._lists), slots) if self._lists else (slots,)
        counts = {service: _numbers(row, str(service)) for service, row in template.items()}
        for service, row in counts.items():
            if row.shape != shape:
                raise InputError(f"{service} must be shaped {shape}, not {row.shape}.")
            if service not in services and row.any():
                hint = suggestion(str(service), services)
                raise InputError(f"{service!r} is not booked in this session. {hint}")
        whole: Any = {service: _counts(row) for service, row in counts.items()}
        return _within_the_limit(self._model.encode(whole))


def _numbers(given: Any, name: str) -> np.ndarray:
    if isinstance(given, Mapping):
        raise InputError(f"{name} must be an array. problem.array makes one from a mapping.")
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O":
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers, with rows of one length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold whole numbers, not {array.dtype.name}.")
    return array


def _counts(numbers: np.ndarray, may_be_negative: bool = False) -> np.ndarray:
    """A copy in the kernels' type."""
    if numbers.dtype.kind == "f":
        is_whole = np.isfinite(numbers) & (numbers == np.rint(numbers))
        if not is_whole.all():
            raise InputError(
                f"A count must be a whole number, not {numbers[~is_whole][0]}. Round it first."
            )
    least, most = numbers.min(initial=0), numbers.max(initial=0)
    if least < 0 and not may_be_negative:
        raise InputError(f"A count cannot be negative, as {least} is. problem.repair mends that.")
    if least < 0 or int(most) > _TOO_MANY:
        numbers = numbers.astype(float).clip(-1, _TOO_MANY)
    return numbers.astype(COUNT, order="C")


def _within_the_limit(template: np.ndarray) -> np.ndarray:
    if template.sum() > limits.APPOINTMENTS:
        raise InputError(f"The limit is {limits.APPOINTMENTS:,} appointments a session.")
    return template
