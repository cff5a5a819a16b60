"""The site's front page, its API reference and its notebooks. Each function yields paths and their contents."""

import re
import tempfile

import nbformat
from nbclient import NotebookClient
from nbconvert import MarkdownExporter

import rkdesign


def readme_files(root):
    text = (root / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"\[([^]]*)\]\((?!docs/|\w+:|#)[^)]*\)", r"\1", text)  # files outside the manual are not in the site
    yield "index.md", re.sub(r'(\(|")docs/', r"\1", text)


def reference_files():
    public = [getattr(rkdesign, name) for name in rkdesign.__all__]
    sections = {
        "Functions": [value for value in public if not isinstance(value, type)],
        "Types": [value for value in public if isinstance(value, type)],
        "Hypothesis strategies": [getattr(rkdesign.strategies, name) for name in rkdesign.strategies.__all__],
    }
    lines = ["# API reference", "Import these from `rkdesign`, and the strategies from `rkdesign.strategies`."]
    for heading, values in sections.items():
        lines += [f"## {heading}", *(f"::: {value.__module__}.{value.__name__}" for value in values)]
    yield "reference.md", "\n\n".join(lines)


def notebook_files(root):
    """Each notebook is run, and becomes a page beside the file itself."""
    for path in sorted((root / "docs/notebooks").glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        with tempfile.TemporaryDirectory() as directory:
            NotebookClient(notebook, resources={"metadata": {"path": directory}}).execute()
        text, resources = MarkdownExporter().from_notebook_node(notebook, {"unique_key": path.stem})
        yield f"notebooks/{path.stem}.md", f"{text}\n\nThis page is the notebook `docs/notebooks/{path.name}`.\n"
        yield from ((f"notebooks/{name}", picture) for name, picture in resources["outputs"].items())
