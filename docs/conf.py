"""Builds the manual as a site: sphinx-build -W -c docs . site

The README is the front page, and its table of pages the navigation. The reference is made from the
docstrings. Formulas become MathML as the site is built, so it needs no network.
"""

import inspect
import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import recession as rc

project, release = "recession", rc.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/**", "notebooks/*.md", "notebooks/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
default_role = "code"
smartquotes = False  # Docstrings quote the values of options.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_class_signature = "separated"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
numpydoc_attributes_as_param_list = True
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"recession {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

REFERENCE = Path(__file__).with_name("reference")


def entry(name, thing):
    if inspect.ismodule(thing):
        inner = (entry(f"{name}.{each}", getattr(thing, each)) for each in thing.__all__)
        return f".. automodule:: {name}\n\n" + "".join(inner)
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n\n"
    if issubclass(thing, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:\n\n"
    hidden = ", ".join(["__init__", "__new__", *getattr(thing, "__dataclass_fields__", ())])
    options = ":members:", ":inherited-members: tuple, object", f":exclude-members: {hidden}"
    return "\n   ".join([f".. autoclass:: {name}", *options]) + "\n\n"


def write_reference(app):
    shutil.rmtree(REFERENCE, ignore_errors=True)
    REFERENCE.mkdir()
    pages = {}
    for name in sorted(rc.__all__, key=lambda name: (name[0].isupper(), name)):
        # Some file systems cannot tell fit from Fit.
        page = name.lower() + "-class" * name[0].isupper()
        pages[page] = (
            f"{name}\n{'=' * len(name)}\n\n{entry(f'recession.{name}', getattr(rc, name))}"
        )
    listing = "".join(f"   {page}\n" for page in pages)
    pages["index"] = f"Reference\n=========\n\n.. toctree::\n   :maxdepth: 1\n\n{listing}"
    for page, text in pages.items():
        (REFERENCE / f"{page}.rst").write_text(text, encoding="utf-8")


def add_navigation(app, name, source):
    """Each README lists its pages in a table."""
    if name.endswith("README"):
        rows = [line for line in source[0].splitlines() if line.startswith("| [")]
        pages = re.findall(r"\]\(([^)#]+)\.(?:md|ipynb)\)", "\n".join(rows))
        pages += ["docs/reference/index"] * (name == root_doc)
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(dict.fromkeys(pages)) + "\n```\n"


def write_math(writer, node):
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    # MathML leaves no room between a function's name and its argument.
    formula = re.sub(r"(\\(?:log|exp))(?=[ \\])", r"\1\\,", node.astext())
    writer.body.append(convert(formula, display=display))
    raise nodes.SkipNode


def copy_front_page(app, error):
    if error is None and app.builder.name == "html":
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_navigation)
    app.connect("build-finished", copy_front_page)
