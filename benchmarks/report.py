"""Put the tables into pages, between ``<!-- benchmark:NAME -->`` and ``<!-- /benchmark -->``."""

from __future__ import annotations

import re
from pathlib import Path

from sbp_gb._io import atomic_write

from .results import Document
from .summary import markdown, plain
from .tables import TABLES, make_table, remarks

_MARKED = re.compile(r"^(<!-- benchmark:(\S+) -->)$.*?^(<!-- /benchmark -->)$", re.M | re.S)


def write_report(results: dict[str, Document], root: Path) -> list[Path]:
    """Refresh the README, the docs' pages and the charts under ``root``; return what changed."""
    from .charts import draw_charts

    changed = []
    for page in [*root.glob("README.md"), *sorted(root.glob("docs/*.md"))]:
        text = page.read_text("utf-8")
        if (new := filled(text, results)) != text:
            with atomic_write(page) as file:
                file.write(new.encode())
            changed.append(page)
    return changed + draw_charts(results, root / "docs" / "charts")


def filled(text: str, results: dict[str, Document]) -> str:
    """Return a page with each marked part replaced by its table."""

    def section(marked: re.Match[str]) -> str:
        opening, name, closing = marked.groups()
        if name != "machine" and name not in TABLES:
            raise ValueError(f"no table is named {name}; choose from machine, {', '.join(TABLES)}")
        if "<!-- benchmark:" in marked[0][len(opening) :]:
            raise ValueError(f"the table {name} has no closing {closing}")
        table = make_table(name, results)
        body = "Not measured." if table is None else markdown(table) if table[1:] else "None."
        return "\n\n".join([opening, body, *remarks(name, results), closing])

    return _MARKED.sub(section, text)


def printed(results: dict[str, Document]) -> str:
    """Return every table that the results fill, for a terminal."""
    parts = []
    for name in ("machine", *TABLES):
        table, said = make_table(name, results), remarks(name, results)
        if table and table[1:]:
            said.insert(0, plain(table))
        if said:
            parts.append("\n".join([f"== {name}", *said]))
    return "\n\n".join(parts)
