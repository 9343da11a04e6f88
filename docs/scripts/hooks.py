"""A MkDocs hook that runs a page's Python examples, and shows under each what it made."""

from __future__ import annotations

import io
import re
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

PAGES_THAT_RUN = ("guide.md", "gallery.md")
EXAMPLE = re.compile(r"^```python\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def on_page_markdown(markdown: str, page: Page, config: Any, files: Files) -> str:
    if page.file.src_uri not in PAGES_THAT_RUN:
        return markdown
    names: dict[str, Any] = {}

    def published(name: str, content: bytes) -> str:
        uri = f"made/{page.file.name}-{name}"
        files.append(File.generated(config, uri, content=content))
        return uri

    def with_outputs(example: re.Match[str]) -> str:
        parts = [example[0]]
        with tempfile.TemporaryDirectory() as folder:
            with chdir(folder), redirect_stdout(io.StringIO()) as printed:
                exec(example[1], names)
            web_pages = {path.name: path.read_bytes() for path in Path(folder).glob("*.html")}
        if printed.getvalue():
            parts.append(f'```text title="Output"\n{printed.getvalue()}```')
        for k, (title, png) in enumerate(_take_figures()):
            parts.append(f"![{title}]({published(f'{example.start()}-{k}.png', png)})")
        for name, content in web_pages.items():
            size = 'style="width:100%;height:900px;border:1px solid #ccc"'
            parts.append(
                f'<iframe title="{name}" src="{published(name, content)}" {size}></iframe>'
            )
        return "\n\n".join(parts)

    plt.switch_backend("agg")
    return EXAMPLE.sub(with_outputs, markdown)


def _take_figures() -> list[tuple[str, bytes]]:
    """Close the open figures, and return the title and the PNG of each."""
    taken = []
    for figure in map(plt.figure, plt.get_fignums()):
        figure.savefig(png := io.BytesIO(), format="png", dpi=110)
        taken.append((figure.axes[0].get_title(), png.getvalue()))
        plt.close(figure)
    return taken
