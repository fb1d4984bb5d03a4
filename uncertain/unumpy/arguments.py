"""What the functions of `unumpy` take beyond arrays: pint quantities, and foreign numbers."""

from typing import Any

import numpy as np

from ..base import warn
from ..base.warnings import UncertaintyWarning
from ..quantities.coercion import Kind, is_foreign, kind_of, operand
from ..quantities.scalar import Variable


def _has_units(value: object) -> bool:
    return hasattr(type(value), "magnitude") and kind_of(value) is Kind.WITH_UNITS


def numeric(value: Any) -> Any:
    """An operand. A unit is dropped with a warning, as in `uncertainties`."""
    if _has_units(value):
        if not value.unitless:
            warn(
                f"unumpy drops the unit ({value.units}) and uses the bare magnitude; NumPy's "
                "function of the same name keeps it",
                UncertaintyWarning,
            )
        value = value.magnitude
    return operand(value)


def readable(value: Any) -> Any:
    """An operand with the right value and u in each element, though not their correlations."""
    if _has_units(value):
        value = value.magnitude
    try:
        return operand(value)
    except TypeError:
        objects = np.array(value, object)
        if not any(map(is_foreign, objects.flat)):
            raise
    own = [Variable(x.nominal_value, x.std_dev) if is_foreign(x) else x for x in objects.flat]
    return operand(np.fromiter(own, object).reshape(objects.shape))
