"""The knobs of each search, as frozen objects that refuse bad values when they are made."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, ClassVar, get_args

from .._runtime.errors import InputError, check_choice, check_count, check_number

DEGREES = ("uniform", "distributed", "uncorrected")
LAYER_MODELS = ("shared", "independent")
SPLITTERS = ("random", "snowball", "single-snowball", "connectivity-snowball")
SEEDS = ("random", "high-degree", "degree-weighted")
SCHEDULES = ("batched", "hybrid-degree", "hybrid-degree-product")
SAMPLERS = ("uniform", "highest-degree", "expansion-snowball")


class _Unnamed(str):
    """A default, which can be told from the same text that a caller gave."""


CHALLENGE: str = _Unnamed("challenge")


class _Checked:
    """Stores checked numbers as plain ints and floats, so that settings save as JSON."""

    def _counts(self, *names: str) -> None:
        for name in names:
            object.__setattr__(self, name, check_count(name, getattr(self, name)))

    def _number(self, name: str, above: float, below: float = float("inf")) -> None:
        object.__setattr__(self, name, check_number(name, getattr(self, name), above, below))


@dataclass(frozen=True, kw_only=True)
class SplitMerge(_Checked):
    """The default search: a start, and then rounds that cut, sweep and merge while they pay.

    Parameters
    ----------
    effort
        Scales the gain that a round must bring, and the rounds that may fail. 0 is the quickest
        search. With one seed, more than 1 never ends with a longer description than 1 does.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(3), np.ones((8, 8)))
    >>> sbp.partition(cliques, method=sbp.SplitMerge(effort=2), rng=0).n_blocks
    3
    """

    name: ClassVar[str] = "split-merge"
    effort: float = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.effort, Real) and not isinstance(self.effort, bool) and self.effort == 0:
            object.__setattr__(self, "effort", 0.0)
        else:
            self._number("effort", 0)


@dataclass(frozen=True, kw_only=True)
class Sweeps(_Checked):
    """How the papers' searches schedule their Metropolis-Hastings sweeps."""

    schedule: str = "batched"
    batches: int = 2
    informative_share: float = 0.075
    informative_batch: int = 64
    beta: float = 3.0
    max_sweeps: int = 100
    proposals: int = 10

    def __post_init__(self) -> None:
        check_choice("schedule", self.schedule, SCHEDULES)
        self._counts("batches", "informative_batch", "max_sweeps", "proposals")
        self._number("informative_share", 0, 1)
        self._number("beta", 0)


@dataclass(frozen=True, kw_only=True)
class TopDown(Sweeps):
    """Top-down SBP (Wanye et al. 2025): start from one block and split.

    Parameters
    ----------
    split
        "random", "snowball", "single-snowball" or "connectivity-snowball".
    seeds
        Where snowballs start: "random", "high-degree" or "degree-weighted".
    proposals
        Splits, or merges, tried for each block at each step.
    schedule
        "batched" sweeps all nodes in ``batches`` random batches. "hybrid-degree" and
        "hybrid-degree-product" first take the most informative ``informative_share`` of the nodes,
        ``informative_batch`` at a time; 1 is sequential.
    beta, max_sweeps
        The inverse temperature of the sweeps, and their limit at each number of blocks.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(3), np.ones((12, 12)))
    >>> sbp.partition(cliques, method=sbp.TopDown(seeds="high-degree"), rng=0).n_blocks
    3
    """

    name: ClassVar[str] = "top-down"
    split: str = "connectivity-snowball"
    seeds: str = "random"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("split", self.split, SPLITTERS)
        check_choice("seeds", self.seeds, SEEDS)


@dataclass(frozen=True, kw_only=True)
class BottomUp(Sweeps):
    """The challenge's search (Kao et al. 2017): start with a block for each node, and merge.

    Parameters
    ----------
    first_merge
        The share of blocks that the first merge removes (Uppal et al. 2021); later ones remove
        half.
    proposals, schedule, batches, informative_share, informative_batch, beta, max_sweeps
        As in `TopDown`.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(3), np.ones((12, 12)))
    >>> sbp.partition(cliques, method=sbp.BottomUp(first_merge=0.5), rng=0).n_blocks
    3
    """

    name: ClassVar[str] = "bottom-up"
    first_merge: float = 0.75

    def __post_init__(self) -> None:
        super().__post_init__()
        self._number("first_merge", 0, 1)


@dataclass(frozen=True, kw_only=True)
class DivideAndConquer(_Checked):
    """DC-SBP, the baseline of the EDiSt paper: partition subgraphs apart, then join them.

    Parameters
    ----------
    parts
        The number of subgraphs. None takes one for each rank.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(3), np.ones((24, 24)))
    >>> sbp.partition(cliques, method=sbp.DivideAndConquer(parts=2), rng=0).n_blocks
    3
    """

    name: ClassVar[str] = "divide-and-conquer"
    parts: int | None = None

    def __post_init__(self) -> None:
        if self.parts is not None:
            self._counts("parts")


@dataclass(frozen=True)
class Sampling(_Checked):
    """SamBaS: partition a sample of the nodes, extend to the rest, and fine-tune.

    Parameters
    ----------
    fraction
        The share of the nodes in the sample, above 0 and at most 1.
    sampler
        "uniform", "highest-degree" or "expansion-snowball".

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(3), np.ones((24, 24)))
    >>> sbp.partition(cliques, sample=sbp.Sampling(0.5, "uniform"), rng=0).n_blocks
    3
    """

    name: ClassVar[str] = "sampling"
    fraction: float = 0.5
    sampler: str = "uniform"

    def __post_init__(self) -> None:
        self._number("fraction", 0)
        if self.fraction > 1:
            raise InputError(f"a sample's fraction must be at most 1, not {self.fraction!r}")
        check_choice("sampler", self.sampler, SAMPLERS)


@dataclass(frozen=True)
class Microcanonical:
    """The flat microcanonical blockmodel (Peixoto 2017), as an ``objective``.

    Parameters
    ----------
    degrees
        How the nodes' degrees are described. "uniform" takes all degrees that add up to a block's
        as equally likely. "distributed", graph-tool's default, describes each block's distribution
        of degrees first. "uncorrected" gives all nodes of a block the same expected degree.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(3), np.ones((8, 8)) - np.eye(8))
    >>> sbp.partition(cliques, objective=sbp.Microcanonical(degrees="distributed"), rng=0).n_blocks
    3
    """

    name: ClassVar[str] = "microcanonical"
    degrees: str = "uniform"

    def __post_init__(self) -> None:
        check_choice("degrees", self.degrees, DEGREES)


@dataclass(frozen=True)
class Assortative:
    """The planted-partition model (Zhang and Peixoto 2020), as an ``objective``.

    It finds communities only, and resolves them at any size.

    Parameters
    ----------
    degrees
        "distributed" or "uniform", as in `Microcanonical`.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(10), np.ones((5, 5)) - np.eye(5))
    >>> sbp.partition(cliques, objective=sbp.Assortative(), rng=0).n_blocks
    10
    """

    name: ClassVar[str] = "assortative"
    degrees: str = "distributed"

    def __post_init__(self) -> None:
        check_choice("degrees", self.degrees, DEGREES[:2])


@dataclass(frozen=True)
class Nested:
    """The nested blockmodel (Peixoto 2014), as an ``objective``: blocks, and groups of blocks.

    Parameters
    ----------
    degrees
        "distributed", "uniform" or "uncorrected", as in `Microcanonical`.

    Examples
    --------
    >>> import numpy as np, sbp_gb as sbp
    >>> cliques = np.kron(np.eye(24), np.ones((6, 6)) - np.eye(6))
    >>> result = sbp.partition(cliques, objective=sbp.Nested(), rng=0)
    >>> result.n_blocks, len(result.levels) > 1
    (24, True)
    """

    name: ClassVar[str] = "nested"
    degrees: str = "distributed"

    def __post_init__(self) -> None:
        check_choice("degrees", self.degrees, DEGREES)


Model = Microcanonical | Assortative | Nested
Method = SplitMerge | TopDown | BottomUp | DivideAndConquer
MODELS: dict[str, type[Model]] = {kind.name: kind for kind in get_args(Model)}
METHODS: dict[str, type[Method]] = {kind.name: kind for kind in get_args(Method)}
OBJECTIVES = ("challenge", *MODELS)


def as_method(method: str | Method) -> Method:
    """Return the settings object for a method's name, or the object itself."""
    if isinstance(method, Method):
        return method
    check_choice("method", method, METHODS)
    return METHODS[method]()


def as_model(objective: str | Model) -> Model | None:
    """Return the settings object of an objective, or None for "challenge", which has no knobs."""
    if isinstance(objective, Model):
        return objective
    check_choice("objective", objective, OBJECTIVES)
    return MODELS[objective]() if objective in MODELS else None


def as_sampling(sample: float | Sampling | None) -> Sampling | None:
    return sample if sample is None or isinstance(sample, Sampling) else Sampling(sample)


def settings_to_json(settings: Any) -> dict[str, Any]:
    """Return a mapping of `partition`'s arguments with its settings objects spelled out."""
    return {
        key: {"name": value.name, **asdict(value)}
        if isinstance(value, Method | Model | Sampling)
        else value
        for key, value in settings.items()
    }


def settings_from_json(stored: dict[str, Any]) -> dict[str, Any]:
    """Undo `settings_to_json`, after a trip through JSON."""
    kinds: dict[str, Any] = {**METHODS, **MODELS, Sampling.name: Sampling}

    def restore(value: Any) -> Any:
        if isinstance(value, dict):
            return kinds[value["name"]](**{k: v for k, v in value.items() if k != "name"})
        return tuple(value) if isinstance(value, list) else value

    restored = {key: restore(value) for key, value in stored.items() if key != "features"}
    features = stored.get("features")  # the names of attributes, perhaps in a mapping
    features = tuple(features) if isinstance(features, list) else features
    return restored | ({"features": features} if features else {})
