"""From the settings that a user passes to the objective that they name."""

from __future__ import annotations

from .._data import settings
from .challenge import Challenge
from .degrees import Uncorrected, Uniform
from .distributed import Distributed
from .microcanonical import Microcanonical
from .objective import Objective

_PRIORS = {"uniform": Uniform, "distributed": Distributed, "uncorrected": Uncorrected}
_MODELS = {"microcanonical": Microcanonical}


def objective_of(chosen: str | settings.Model) -> Objective:
    model = settings.as_model(chosen)
    return Challenge() if model is None else _MODELS[model.name](_PRIORS[model.degrees]())
