"""MkDocs hooks that let one set of pages read well both in the repository and on the site.

They add the README, the examples and the notebooks to the site, point links at them there, and switch on the
directives that a page keeps in `<!-- site ... -->`, where a reader of the file does not see them.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parent.parent

PAGES = {
    "README.md": "overview.md",
    "CHANGELOG.md": "CHANGELOG.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "docs/tutorial.ipynb": "tutorial.md",
    "docs/hosted-card.ipynb": "hosted-card.md",
}
"""The site's pages that are not Markdown files in docs/, by their source."""
SOURCES = {page: source for source, page in PAGES.items()}

LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
DIRECTIVES = re.compile(r"^<!-- site\n(.*?)^-->$", re.MULTILINE | re.DOTALL)
NAMES = re.compile(r"^((?:`.*\n)+)\n<!-- site members -->$", re.MULTILINE)
"""A paragraph of public names, which the site replaces with their docstrings."""


def _markdown(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    if source.suffix != ".ipynb":
        return text
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    return "\n\n".join(f"```python\n{body}\n```" if kind == "code" else body for kind, body in cells)


def _members(paragraph: re.Match[str]) -> str:
    names = re.findall(r"`(\w+)`", paragraph[1])
    return "\n".join(f"::: gpu_cubes.{name}\n    options: {{show_root_heading: true}}\n" for name in names)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in PAGES.items():
        files.append(File.generated(config, page, content=_markdown(ROOT / source)))
    for example in sorted(ROOT.glob("examples/*.py")):
        files.append(File.generated(config, f"examples/{example.name}", abs_src_path=str(example)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    here = page.file.src_uri
    source = SOURCES.get(here, f"docs/{here}")

    def on_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), link[0]))
        if not (ROOT / target).exists():
            return f"missing/{link[0]}"  # broken in the repository, so let MkDocs report it
        return posixpath.relpath(
            PAGES.get(target, target.removeprefix("docs/")), posixpath.dirname(here) or "."
        )

    markdown = DIRECTIVES.sub(r"\1", LINK.sub(on_site, markdown))
    markdown = NAMES.sub(_members, markdown)
    if source.endswith(".ipynb"):
        name = posixpath.basename(source)
        markdown = markdown.replace("\n\n", f"\n\nThis page is a notebook: [download {name}]({name}).\n\n", 1)
    return markdown
