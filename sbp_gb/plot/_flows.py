"""How a stream's blocks flow from stage to stage."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence, Sized
from dataclasses import replace
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from .._fitting.fitted import as_results
from .._runtime.errors import InputError, check_count
from .._streams import Stream
from .._streams.stages import Stage
from .._tools.align import stages_of
from ._blocks import Names
from ._style import (
    COLOURS,
    GREY,
    LETTER,
    PLAIN,
    Axes,
    as_text,
    axes,
    ink_on,
    points_across,
    write,
)

_BAR = 0.15  # half a bar's width, in stages
_NAMED_SHARE = 0.028  # of the picture's height, which a bar needs to hold its name
_NAMED_STAGES, _STAGE_FONT = 12, 9.0
_MOST_BLOCKS = 50  # in a stage; the smaller ones share one bar
_REST = -1  # that bar's id
_ALONG = np.linspace(0, 1, 16)
_EASED = (1 - np.cos(np.pi * _ALONG)) / 2

Column = dict[int, tuple[int, int]]  # each block's bottom and size, from the lowest up


class _Bars(NamedTuple):
    sizes: dict[int, int]
    flows: list[tuple[int, int, int]]  # from the stage before: old id, new id, nodes
    n_others: int  # the blocks that share a bar


def flows(
    stream: Any,
    *,
    last: int = 30,
    names: Names = None,
    stage_names: Sequence[Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each stage's blocks as stacked bars, and the nodes that pass between them as ribbons.

    A block keeps its colour and its persistent id. The part of a bar that no ribbon enters is the
    nodes that are new at that stage. If a stage has over 50 blocks, the smallest share a grey bar.
    Nodes that have lost their edges, and the isolated nodes of a list of results, are left out.

    Parameters
    ----------
    stream
        A `Stream` with at least one stage, or a list of results, whose blocks `align` matches.
    last
        At most this many of the latest stages are drawn.
    names
        A name for each persistent id, in place of its number.
    stage_names
        A name for each stage, drawn or not. The default is its ``start`` time, or else its number.
    ax
        The axes to draw on, by default those of a new figure.

    Examples
    --------
    >>> import sbp_gb as sbp
    >>> from matplotlib.figure import Figure
    >>> stream = sbp.Stream(rng=0)
    >>> for batch in sbp.generate(200, stream="snowball", stages=3, rng=0)[0]:
    ...     _ = stream.update(batch)
    >>> sbp.plot.flows(stream, ax=Figure().subplots()).get_xlabel()
    'stage'
    """
    every = _stages(stream)
    ticks, heading = _stage_names(every, stage_names)
    stages = _bars(every[-check_count("last", last) :])
    B, ids = max(len(stage.sizes) for stage in stages), {r for stage in stages for r in stage.sizes}
    try:
        texts = {id_: as_text(id_ if names is None else names[id_]) for id_ in ids - {_REST}}
    except (LookupError, TypeError) as error:
        raise InputError(f"names needs an entry for each of the blocks 0 to {max(ids)}") from error
    ax = axes(ax)
    from matplotlib.collections import PolyCollection

    columns: list[Column] = []
    for stage in stages:
        columns.append(_stacked(stage, columns[-1] if columns else {}))
    first = len(every) - len(stages) + 1
    height = max(sum(stage.sizes.values()) for stage in stages)
    colours = _colours(columns) | {_REST: GREY}
    bars = [
        (_band(x - _BAR, x + _BAR, bottom, bottom, size), id_)
        for x, column in enumerate(columns, first)
        for id_, (bottom, size) in column.items()
    ]
    ribbons = [
        ribbon
        for k, (before, after) in enumerate(pairwise(columns))
        for ribbon in _ribbons(first + k, before, after, stages[k + 1])
    ]
    for shapes, alpha, border in (ribbons, 0.45, 0), (bars, 1, min(0.8, 20 / B)):
        fills = [colours[id_] for _, id_ in shapes]
        look: dict[str, Any] = {"alpha": alpha, "linewidth": border, "edgecolor": "white"}
        ax.add_collection(PolyCollection([shape for shape, _ in shapes], facecolor=fills, **look))
    for x, column in enumerate(columns, first):
        texts[_REST] = f"{stages[x - first].n_others:,} more"
        for id_, (bottom, size) in column.items():
            if size >= _NAMED_SHARE * height and (
                len(stages) <= _NAMED_STAGES or column is columns[-1]
            ):
                z, ink = complex(x, bottom + size / 2), ink_on(colours[id_])
                write(ax, z, texts[id_], "x-small", color=ink, va="center_baseline")
    ax.set(xlim=(first - 0.5, len(every) + 0.5), ylim=(0, height))
    _name_stages(ax, first, ticks[first - 1 :])
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set(xlabel=heading, ylabel="nodes, by block", title="Blocks from stage to stage")
    return ax


def _stages(given: Any) -> Sequence[Stage]:
    if isinstance(given, Stream):
        stages = given.stages
    else:
        results = as_results(given)
        stages = tuple(
            replace(stage, sizes=tuple(np.bincount(result.labels, ~result.isolated).astype(int)))
            for stage, result in zip(stages_of(results), results, strict=True)
        )
    if not stages:
        raise InputError("plot.flows takes a Stream that has received edges, or a list of results")
    return stages


def _stage_names(stages: Sequence[Stage], given: Any) -> tuple[list[str], str]:
    """Return a text for each stage, and what the texts are."""
    if given is not None:
        if isinstance(given, str) or not isinstance(given, Sized) or len(given) != len(stages):
            raise InputError(f"stage_names must be a list of {len(stages):,} names, one a stage")
        return [*map(as_text, given)], "stage"  # type: ignore[call-overload]
    starts = [stage.start for stage in stages]
    if None in starts:
        return [str(k + 1) for k in range(len(stages))], "stage"
    texts = [f"{start:.15g}" if isinstance(start, float) else str(start) for start in starts]
    # Drop the zone, and then the seconds and the hour, wherever all the times agree on them.
    for ending in r"\+00:00$", r"\.0+$", r"(?<=:\d\d):00$", r"[ T]00:00$":
        if all(re.search(ending, text) for text in texts):
            texts = [re.sub(ending, "", text) for text in texts]
    return texts, "start of the stage"


def _name_stages(ax: Axes, first: int, texts: list[str]) -> None:
    """Name the stages that there is room for, slanting the names if that makes more room."""
    room = 0.85 * points_across(ax)[0] / len(texts)
    width = (max(map(len, texts)) + 1) * LETTER * _STAGE_FONT
    slanted = width > max(room, 3 * _STAGE_FONT)
    step = int(np.ceil((1.8 * _STAGE_FONT if slanted else width) / room))
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    places = range(first, first + len(texts), step)
    ax.set_xticks(places, texts[::step], size=_STAGE_FONT, **slant if slanted else {}, **PLAIN)


def _bars(stages: Sequence[Stage]) -> list[_Bars]:
    """Return each stage with its smallest blocks as one, if it has too many."""
    bars: list[_Bars] = []
    shown = _largest(stages)
    for stage in stages:
        sizes = {id_: n for id_, n in zip(stage.ids, stage.sizes, strict=True) if n}
        kept = {id_: n for id_, n in sizes.items() if id_ in shown}
        n_others = len(sizes) - len(kept)
        if rest := sum(stage.sizes) - sum(kept.values()):
            kept[_REST] = rest
        flows: Counter[tuple[int, int]] = Counter()
        for old, new, n in stage.flows if bars else ():
            flows[old if old in bars[-1].sizes else _REST, new if new in kept else _REST] += n
        bars.append(_Bars(kept, [(*pair, n) for pair, n in flows.items()], n_others))
    return bars


def _largest(stages: Sequence[Stage]) -> set[int]:
    """Return the ids that get bars of their own.

    All stages share them, since a block that passed into the grey bar would seem to have merged.
    """
    peaks: Counter[int] = Counter()
    for stage in stages:
        peaks |= Counter(dict(zip(stage.ids, stage.sizes, strict=True)))
    places = {id_: place for place, (id_, _) in enumerate(peaks.most_common())}
    ranked = (sorted(places[id_] for id_ in compress(s.ids, s.sizes)) for s in stages)
    end = min((own[_MOST_BLOCKS] for own in ranked if own[_MOST_BLOCKS:]), default=len(places))
    return {id_ for id_, place in places.items() if place < end}


def _stacked(stage: _Bars, before: Column) -> Column:
    """Stack each block where most of its nodes came from, so that few ribbons cross."""
    origin = {
        new: before[old][0] for old, new, _ in sorted(stage.flows, key=lambda f: f[2]) if before
    }
    sizes, column, bottom = stage.sizes, {}, 0
    for id_ in sorted(sizes, key=lambda id_: (id_ == _REST, origin.get(id_, np.inf), id_)):
        column[id_] = bottom, sizes[id_]
        bottom += sizes[id_]
    return column


def _colours(columns: list[Column]) -> dict[int, str]:
    """Give each block a colour that the blocks which ever touch it lack, while there is one."""
    touching: dict[int, set[int]] = {id_: set() for column in columns for id_ in column}
    for column in columns:
        for lower, upper in pairwise(column):
            touching[lower].add(upper)
            touching[upper].add(lower)
    colours: dict[int, str] = {}
    for k, (id_, others) in enumerate(touching.items()):
        taken, turn = [colours.get(other) for other in others], k % len(COLOURS)
        colours[id_] = min(COLOURS[turn:] + COLOURS[:turn], key=taken.count)
    return colours


def _ribbons(x: int, before: Column, after: Column, stage: _Bars) -> list[tuple[Any, int]]:
    leaving, entering = ({id_: at[0] for id_, at in side.items()} for side in (before, after))
    ribbons = []
    for old, new, n in sorted(stage.flows, key=lambda f: (before[f[0]], after[f[1]])):
        ribbons.append((_band(x + _BAR, x + 1 - _BAR, leaving[old], entering[new], n), old))
        leaving[old] += n
        entering[new] += n
    return ribbons


def _band(left: float, right: float, start: int, end: int, thickness: int) -> Any:
    lower = np.stack([left + (right - left) * _ALONG, start + (end - start) * _EASED], axis=1)
    return np.concatenate([lower, lower[::-1] + np.array([0, thickness])])
