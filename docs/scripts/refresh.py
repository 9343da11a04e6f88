"""Run the notebooks in place, and draw the README's picture again.

Name some notebooks to run only those.
"""

from __future__ import annotations

import base64
import io
import re
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
PICTURE = "les-miserables.png"


def with_few_colours(png: bytes) -> bytes:
    """Return the picture with a palette of 256 colours, which takes far less space."""
    with Image.open(io.BytesIO(png)) as picture:
        small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(result := io.BytesIO(), format="png", optimize=True)
    return result.getvalue()


def run_notebook(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # Progress bars and the notice about compiling say nothing to a later reader.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in data:
                    png = with_few_colours(base64.b64decode(data["image/png"]))
                    data["image/png"] = base64.b64encode(png).decode()
    nbformat.write(notebook, path)


def draw_picture() -> None:
    example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[0]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        exec(example, {})
        png = Path(PICTURE).read_bytes()
    (ROOT / "docs" / "images" / PICTURE).write_bytes(with_few_colours(png))


if __name__ == "__main__":
    chosen = [Path(name) for name in sys.argv[1:]]
    for path in chosen or sorted((ROOT / "notebooks").glob("*.ipynb")):
        print(path.name, flush=True)
        run_notebook(path)
    if not chosen:
        draw_picture()
