"""Put the tables into pages, between ``<!-- benchmark:NAME -->`` and ``<!-- /benchmark -->``."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import compress
from pathlib import Path

from sbp_gb._io import atomic_write

from .programs import BASELINE
from .results import Document
from .summary import ABSENT, Table, markdown, plain
from .tables import CHARTS, OVERVIEWS, TABLES, graph_tool_version, make_table, provenance, remarks

_MARKED = re.compile(r"^(<!-- benchmark:(\S+) -->)$.*?^(<!-- /benchmark -->)$", re.M | re.S)
# In these tables, to have no row is a finding.
_NO_ROWS = {"losses": "No peer wins.", "misses": "No fit misses."}


def write_report(results: dict[str, Document], root: Path) -> list[Path]:
    """Refresh the README, the docs' pages and the charts under ``root``; return what changed."""
    from .charts import draw_charts

    charts = draw_charts(results, root / "docs" / "charts")
    changed = []
    for page in [*root.glob("README.md"), *sorted(root.glob("docs/*.md"))]:
        text = page.read_text("utf-8")
        if (new := filled(text, results, [chart.name for chart in charts])) != text:
            with atomic_write(page) as file:
                file.write(new.encode())
            changed.append(page)
    return changed + charts


def filled(text: str, results: dict[str, Document], drawn: Collection[str] = ()) -> str:
    """Return a page with each marked part replaced by its table, or by its chart if ``drawn``."""

    def section(marked: re.Match[str]) -> str:
        opening, name, closing = marked.groups()
        if name not in (known := [*OVERVIEWS, *TABLES, *CHARTS]):
            raise ValueError(f"no table is named {name}; choose from {', '.join(known)}")
        if "<!-- benchmark:" in marked[0][len(opening) :]:
            raise ValueError(f"the table {name} has no closing {closing}")
        body = None
        if name in CHARTS:
            body = f"![{CHARTS[name][1]}](charts/{name})" if name in drawn else None
        elif table := make_table(name, results):
            body = (
                markdown(_without_baseline(table))
                if table[1:]
                else _NO_ROWS.get(name.split("-")[-1])
            )
        parts = [body or "Not measured.", *remarks(name, results)]
        if body and name not in OVERVIEWS:
            studies = (TABLES | CHARTS)[name][0]
            version = graph_tool_version(studies, results) * ("graph-tool" in body)
            parts.append(f"<sub>{provenance(studies, results)}{version}</sub>")
        return "\n\n".join([opening, *parts, closing])

    return _MARKED.sub(section, text)


def _without_baseline(table: Table) -> Table:
    """The manual is about this release, so only the terminal compares it with the previous one."""
    kept = [BASELINE.name not in heading.lower() for heading in table[0]]
    rows = [[*compress(row, kept)] for row in table if BASELINE.name not in " ".join(row[:2])]
    # A row that held only ratios to the baseline is now empty after its two names.
    return [row for row in rows if all(kept) or set(row[2:]) != {ABSENT}]


def printed(results: dict[str, Document], about: Collection[str] | None = None) -> str:
    """Return the tables that draw on some studies, by default on any, for a terminal."""
    about = list(results if about is None else about)
    parts = [f"== machine\n{plain(OVERVIEWS['machine']({name: results[name] for name in about}))}"]
    for name, (studies, _) in TABLES.items():
        table, said = make_table(name, results), remarks(name, results)
        if table and table[1:]:
            said.insert(0, plain(table))
        if said and set(about) & set(studies):
            parts.append("\n".join([f"== {name}", *said]))
    return "\n\n".join(parts)
