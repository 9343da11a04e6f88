"""What the caller asked a reader for, and what the reader has had to assume."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..._data.values import RANK, WEIGHT_MODELS
from ..._runtime.errors import InputError, check_choice, check_flag, warn
from ..._runtime.ranks import Ranks

STREAM_LACKS = (
    "layer|weight_model|bipartite",
    "Layers, weight models and sides are for sbp.partition, and not for a stream",
)


@dataclass
class Request:
    """What to read and how, the ranks that read it, and the warnings that have not been issued."""

    weight: Hashable = "weight"
    source: Hashable = None
    target: Hashable = None
    ranks: Ranks = field(default_factory=Ranks)
    notes: list[str] = field(default_factory=list)
    weight_model: str = "counts"
    bipartite: bool = False
    self_loops: bool = True
    node_id: str | None = None
    sheet: str | int | None = None
    time: Hashable = None  # the heading of a column that is read apart, so no row may be skipped
    lists_nodes: bool = False  # the file is a table of nodes, and not of edges
    layer: Hashable = None
    simple: bool = False  # each joined pair is one edge, as it always is under the rank model
    infers_direction: bool = False  # an input that declares none is directed only if it looks so
    summed: bool = False  # layers and sides are set aside, and there need be no edges
    # Arguments that the user's call does not take, as a pattern, and what to do in their place.
    lacks: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        if self.weight_model == RANK:
            self.simple = True
        else:
            check_choice("weight_model", self.weight_model, WEIGHT_MODELS)
        check_flag("bipartite", self.bipartite)
        check_flag("self_loops", self.self_loops)
        if isinstance(self.layer, bool) or not isinstance(self.layer, str | int | None):
            raise InputError(
                "layer must name a column or an edge attribute, and is a "
                f"{type(self.layer).__name__}; to give each layer's graph, pass {{name: graph}}"
            )
        if self.is_measured and self.layer is not None:
            raise self.layers_with_values()
        if self.is_measured and self.weight is None:
            raise InputError(
                f'weight_model="{self.weight_model}" models the weights, which weight=None '
                "ignores; leave one of them out"
            )

    @property
    def is_measured(self) -> bool:
        """Whether a weight is a value on its own edge, and not added to those of its repeats."""
        return self.weight_model not in ("counts", RANK)

    def layers_with_values(self) -> InputError:
        return InputError(
            f'layers cannot be combined with weight_model="{self.weight_model}". Read the weights '
            "as counts or ignore them with weight=None, or leave out the layers"
        )

    def note(self, assumption: str) -> None:
        """Hold a warning back until the input is accepted, so that a refusal comes alone."""
        self.notes.append(self.followable(assumption))

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Complete the advice of any refusal, as `note` does."""
        try:
            yield
        except InputError as error:
            error.args = (self.followable(str(error)),)
            raise

    def followable(self, message: str) -> str:
        """Return a message that also says what to do if the call lacks an option that it names."""
        for names, instead in self.lacks + (STREAM_LACKS,) * (self.time is not None):
            if re.search(rf"\b({names})=", message) and instead not in message:
                message = f"{message}. {instead}"
        return message

    def warn(self) -> None:
        """Issue the notes once, on the first rank."""
        if self.ranks.rank == 0:
            for note in dict.fromkeys(self.notes):
                warn(note)
        self.notes.clear()


def excerpt(text: str) -> str:
    """Return the start of some input, quoted for a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:59] + "…")
