"""From the settings that a user passes to the objective that they name."""

from __future__ import annotations

from .._data import settings
from .assortative import Assortative
from .challenge import Challenge
from .degrees import Uncorrected, Uniform
from .distributed import Distributed
from .microcanonical import Microcanonical
from .nested import Nested
from .objective import Objective

_PRIORS = {"uniform": Uniform, "distributed": Distributed, "uncorrected": Uncorrected}
_MODELS = {"microcanonical": Microcanonical, "assortative": Assortative, "nested": Nested}


def objective_of(chosen: str | settings.Model) -> Objective:
    model = settings.as_model(chosen)
    return Challenge() if model is None else _MODELS[model.name](_PRIORS[model.degrees]())
