"""Sphinx settings. The source folder is the repository, so the pages' relative links hold."""

import os
import re
import shutil
import sys
from pathlib import Path

from docutils import nodes
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from nengo_parsing import __version__

ROOT = Path(__file__).parents[1]
# The notebooks' kernels, and their shell commands, use this environment.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ.pop("MPLBACKEND", None)

project = html_title = "nengo-parsing"
version = release = __version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md"]
include_patterns += ["docs/*.md", "docs/api**", "notebooks/*.ipynb"]
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
]

myst_enable_extensions = ["html_image"]
myst_fence_as_directive = ["mermaid"]
myst_heading_anchors = 4
highlight_language = "none"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 900
nb_merge_streams = True

default_role = "py:obj"
templates_path = [str(ROOT / "docs" / "_templates")]
autosummary_imported_members = True
autosummary_ignore_module_all = False
autodoc_member_order = "bysource"
maximum_signature_line_length = 100
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
napoleon_use_param = False  # it would repeat a description that several parameters share
napoleon_custom_sections = [("Attributes", "params_style")]
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["site.css"]
copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True

# `make docs` fetches Mermaid if it can, so that the diagrams need no network.
MERMAID = ROOT / "build" / "mermaid" / "package" / "dist" / "mermaid.min.js"
MERMAID_ONLINE = "https://cdn.jsdelivr.net/npm/mermaid@11.6.0/dist/mermaid.min.js"
if MERMAID.exists():
    html_static_path.append(str(MERMAID))

# The sidebar. A page that is not named here comes under "More".
CONTENTS = {
    "Start": "docs/tutorial docs/usage docs/files docs/reading-times docs/questions"
    " docs/study docs/glossary",
    "Models": "docs/reader docs/cabot docs/agent docs/attachment docs/binding docs/phase"
    " docs/vsa docs/vsa-distributed docs/vsa-settling docs/bliss docs/potts",
    "Gallery": "notebooks/*",
    "The simulator": "docs/backend docs/*-engine",
    "Evidence": "docs/results docs/benchmarks",
    "Reference": "docs/api docs/architecture CONTRIBUTING CHANGELOG",
    "More": "docs/*",
}


class Mermaid(SphinxDirective):
    """A diagram, which the browser draws."""

    has_content = True

    def run(self):
        text = "\n".join(self.content)
        return [nodes.container("", nodes.Text(text), classes=["mermaid"])]


def add_contents(app, page, source):
    """The README has no Sphinx markup, so that it reads well as it is."""
    if page != root_doc:
        return
    left = sorted(name for name in app.env.found_docs if not name.startswith("docs/api/"))
    for caption, patterns in CONTENTS.items():
        pages = [name for glob in patterns.split() for name in left if Path(name).match(glob)]
        left = [name for name in left if name not in pages]
        if pages:
            listed = "\n".join(pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{listed}\n```\n"


def spell_out(app, what, name, value, options, lines):
    """A summary would end at the full stop of "eq." or "Fig."."""
    for short, long in ("eq", "equation"), ("Eq", "Equation"), ("Fig", "Figure"):
        lines[:1] = [re.sub(rf"\b{short}(s?)\. ", rf"{long}\1 ", line) for line in lines[:1]]


def require_figure(app, doctree):
    page = app.env.docname
    if page.startswith("notebooks/") and not any(doctree.findall(nodes.image)):
        logging.getLogger(__name__).warning("the notebook shows no figure", location=page)


def add_mermaid(app, page, template, context, doctree):
    if re.search(r'class="mermaid\b', context.get("body", "")):
        app.add_js_file(MERMAID.name if MERMAID.exists() else MERMAID_ONLINE)
        app.add_js_file("diagrams.js")


def add_index(app, error):
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.add_directive("mermaid", Mermaid)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", spell_out)
    app.connect("doctree-read", require_figure)
    app.connect("html-page-context", add_mermaid)
    app.connect("build-finished", add_index)
