"""MkDocs calls these: they add the pages that are generated, and typeset the mathematics."""

import html
import re
from pathlib import Path

from generated import notebook_files, readme_files, reference_files
from latex2mathml.converter import convert
from mkdocs.structure.files import File, InclusionLevel
from scheme_pages import catalog_files

ROOT = Path(__file__).parents[2]
MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    for source in (readme_files(ROOT), reference_files(), notebook_files(ROOT), catalog_files(ROOT / ".cache")):
        for path, content in source:
            files.append(File.generated(config, path, content=content, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_content(content, **_):
    """Browsers typeset MathML by themselves, so the site needs no script and no network for it."""
    return MATHEMATICS.sub(_mathml, content)


def _mathml(match):
    tag, formula = match.groups()
    mathml = convert(html.unescape(formula), display="block" if tag == "div" else "inline")
    return f'<{tag} class="arithmatex">{mathml}</{tag}>'
