"""What is printed of a fit: its finding, its figures and its scorecard, as text or JSON."""

from __future__ import annotations

import json
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from textwrap import fill
from typing import Any

from .._data.ids import id_list
from .._data.result import Result, details_of, has_structure
from .._io.outputs.result_display import baseline, level_counts
from .._statistics.readable import table
from .._statistics.scorecard import Scorecard
from ._console import say
from ._files import STANDARD_OUTPUT
from ._flags import with_flags
from ._knobs import objective_options

_LISTED_SIZES, _WIDTH = 8, 100


def numbered(result: Result) -> dict[Any, int]:
    """Return {node: block} with blocks from 1, as the command counts them everywhere."""
    return dict(zip(id_list(result.nodes), (result.labels + 1).tolist(), strict=True))


def report(
    options: Namespace,
    result: Result,
    card: Scorecard,
    *,
    ranks: int = 1,
    heading: str = "",
    rows: Sequence[tuple[str, str]] = (),
    **figures: Any,
) -> None:
    """Print a fit. ``heading`` and ``rows`` add to the text, and ``figures`` to the JSON."""
    method, objective = result.settings["method"], result.settings["objective"]
    method, model = getattr(method, "name", method), objective_options(objective)
    types = Counter(result.block_types or ())
    if options.json:
        record = {
            "n_nodes": len(result.nodes),
            "directed": result.directed,
            "n_blocks": result.n_blocks,
            "structure_found": has_structure(result),
            "description_length": result.description_length,
            "normalized_description_length": result.normalized_description_length,
            "modularity": result.modularity,
            "converged": result.converged,
            "method": method,
            **model,
            "weight_model": result.settings.get("weight_model", "counts"),
            "layers": [*map(str, details_of(result).layer_counts)],
            "layer_model": result.settings.get("layer_model"),
            "seed": result.seed,
            "ranks": ranks,
            "levels": level_counts(result),
            "block_types": result.block_types,
            "terms": dict(result.terms),
            "feature_savings": dict(result.feature_savings),
            "block_names": {block + 1: str(name) for block, name in result.block_names.items()},
            "remarks": [*map(with_flags, result.remarks)],
        }
        say(json.dumps(figures | record | card.to_dict()))
        return
    sizes, counts = result.sizes.tolist(), level_counts(result)
    listed = "; ".join(f"{size:,}" for size in sizes[:_LISTED_SIZES])
    degrees = "" if isinstance(objective, str) else f" with {objective.degrees} degrees"
    search = f"{method}, {model['objective']} objective{degrees}, seed {result.seed}"
    by_type = [f"{B:,} {name}" for name, B in types.most_common(_LISTED_SIZES)]
    by_type += ["..."] * (len(types) > _LISTED_SIZES)
    lines = [
        ("block sizes", listed + (f"; ... {sizes[-1]:,}" if len(sizes) > _LISTED_SIZES else "")),
        *([("levels", " > ".join(f"{B:,}" for B in counts) + " blocks")] if counts[1:] else []),
        *([("blocks by type", "; ".join(by_type))] if types else []),
        *([("layers", _layers(result))] if details_of(result).layer_counts else []),
        ("description length", f"{result.description_length:,.1f} nats"),
        ("normalized", f"{result.normalized_description_length:.4f} of that of {baseline(result)}"),
        *([] if result.modularity is None else [("modularity", f"{result.modularity:.4f}")]),
        ("search", search + (f", {ranks} ranks" if ranks > 1 else "")),
        *rows,
        *card.rows(),
    ]
    aside = getattr(options, "output", None) in STANDARD_OUTPUT
    remarks = [
        fill(text, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        for text in map(with_flags, result.remarks)
    ]
    say("\n".join([heading + _finding(result), *remarks, table(lines)]), aside=aside)


def _layers(result: Result) -> str:
    names = [*map(str, details_of(result).layer_counts)]
    listed = "; ".join(names[:_LISTED_SIZES]) + "; ..." * (len(names) > _LISTED_SIZES)
    return f"{listed} ({result.settings.get('layer_model', 'shared')} degrees)"


def _finding(result: Result) -> str:
    kind = "a directed" if result.directed else "an undirected"
    kind += ", weighted" if details_of(result).weighted else ""
    graph, B = f"{kind} graph of {len(result.nodes):,} nodes", result.n_blocks
    if has_structure(result) and "resolution" in result.settings:
        finding = f"Found {B:,} communities in {graph}."
    elif has_structure(result):
        finding = f"Found {B:,} blocks in {graph}."
    elif B == 1:
        finding = f"No structure was found in {graph}: all are in one block."
    elif "resolution" in result.settings:
        finding = f"No structure was found in {graph}: its {B:,} groups are unproven."
    elif len(set(result.block_types or ())) == B:
        finding = f"No structure was found in {graph}: each type is one block."
    else:
        plain = "one" if result.block_types is None else "one for each type"
        finding = f"No structure was found in {graph}: these {B:,} blocks are no better than "
        finding += f"{plain}."
    return finding if result.converged else f"{finding} The search was stopped early."
