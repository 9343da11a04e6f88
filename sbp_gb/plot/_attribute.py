"""``by=``: an attribute of the nodes, cut into as many classes as colours can tell apart."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._algebra.arrays import Floats, Ints
from .._data.evidence import Support
from .._data.graph import Graph
from .._runtime.errors import InputError
from .._statistics.traits import Trait
from .._tools.describe import traits_of
from ._blocks import Linked
from ._style import N_COLOURS, PLAIN, SHADES, Axes, add_legend, as_text, palette, swatch

_OTHER, _MISSING = (0.4, 0.4, 0.4), (0.85, 0.85, 0.85)


class Classes(NamedTuple):
    name: str
    codes: Ints  # each linked node's class
    texts: list[str]
    colours: Floats

    def add_legend(self, ax: Axes, **placement: Any) -> None:
        handles = [swatch(colour, "o") for colour in self.colours]
        look = {"title": as_text(self.name), "title_fontsize": "small", "frameon": False}
        legend = add_legend(ax, handles, self.texts, handletextpad=0.1, **look, **placement)
        legend.get_title().set(**PLAIN)


def classes_by(graph: Graph, linked: Linked, by: Any) -> Classes | None:
    """Return the classes of one attribute, given as to `describe` or as its values alone."""
    if by is None:
        return None
    first = next(iter(by.values()), None) if isinstance(by, Mapping) else None
    is_one_value = isinstance(first, str | bytes | tuple | frozenset)
    is_named = isinstance(first, Collection) and not is_one_value  # as in {name: values}
    if not (is_named or isinstance(by, str | Support)):
        by = {getattr(by, "name", None) or "attribute": by}
    traits = traits_of(graph, linked.labels(), linked.blocks.kinds[1], by)
    if len(traits) != 1:
        raise InputError(f"by takes one attribute, not {len(traits)}; draw a picture for each")
    return classes_of(traits[0], linked)


def classes_of(trait: Trait, linked: Linked) -> Classes:
    """Return ranges of a quantity or the commonest values of a category, and one for no value."""
    codes, values = trait.codes[linked.has_edge], trait.texts()
    known = codes >= 0
    counts = np.bincount(codes[known], minlength=len(values))
    merged, texts, colours = (_ranges if trait.is_quantity else _commonest)(values, counts)
    codes = np.r_[merged, len(texts)][codes]
    if not known.all():
        texts, colours = [*texts, "missing"], np.vstack([colours, _MISSING])
    return Classes(str(trait.name), codes, texts, colours)


def _ranges(values: list[str], counts: Ints) -> tuple[Ints, list[str], Floats]:
    """Cut sorted values into ranges that hold about as many nodes each."""
    present, merged = np.flatnonzero(counts), np.zeros(len(values), np.int64)
    middles = (np.cumsum(counts) - counts / 2)[present] * len(SHADES) // max(counts.sum(), 1)
    shades, firsts, merged[present] = np.unique(middles, return_index=True, return_inverse=True)
    ends = ((values[run[0]], values[run[-1]]) for run in np.split(present, firsts)[1:])
    texts = [low if low == high else f"{low} to {high}" for low, high in ends]
    return merged, texts, SHADES[shades.astype(np.int64)]


def _commonest(values: list[str], counts: Ints) -> tuple[Ints, list[str], Floats]:
    """Give each of the commonest values a colour, and all the others one grey."""
    n_present = np.count_nonzero(counts)
    listed = np.sort(np.argsort(-counts, kind="stable")[: min(n_present, N_COLOURS)])
    merged = np.full(len(values), len(listed))
    merged[listed] = np.arange(len(listed))
    texts, colours = [as_text(values[k]) for k in listed], palette(len(listed))
    if others := n_present - len(listed):
        return merged, [*texts, f"{others:,} more"], np.vstack([colours, _OTHER])
    return merged, texts, colours
