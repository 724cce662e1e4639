"""Sphinx builds the manual with this file: see `make docs`."""

import contextlib
import io
import os
import sys

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

import kpzsym as kz
from kpzsym.cli import COMMANDS, main

project, version = "kpzsym", kz.__version__
author = copyright = "The kpzsym developers"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # so that formulas show without a network
    "sphinxcontrib.bibtex",
]
html_theme, html_title = "furo", "kpzsym"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
bibtex_bibfiles = ["references.bib"]
bibtex_default_style, bibtex_reference_style = "plain", "label"

nb_execution_mode, nb_execution_timeout, nb_execution_raise_on_error = "force", 300, True
nb_output_stderr = "remove"  # progress
nb_render_markdown_format = "myst"
os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
os.environ["COLUMNS"] = "88"

default_role = "py:obj"
autodoc_typehints, autodoc_inherit_docstrings = "none", False
napoleon_custom_sections, napoleon_use_rtype = [("Attributes", "params_style")], False
toc_object_entries_show_parents = "hide"
# The other members of models, states and runs are the seams between kpzsym's own parts.
FOR_USERS = {"at", "subs", "formulas", "in_densities", "in_fugacities", "equation"}
FOR_USERS |= {"correlation_length", "low_temperature", "pair_weights"}
WITH_SEAMS = (kz.Model, kz.State, kz.Run, kz.CoupledKPZ, kz.Wall, kz.Flat, kz.Segment)


def hide_seams(app, what, name, member, skip, options):
    owner = getattr(kz, app.env.current_document.autodoc_class, None)
    if what == "class" and isinstance(owner, type) and issubclass(owner, WITH_SEAMS):
        return skip or name not in FOR_USERS
    return skip


def hide_constructors(app, what, name, thing, options, signature, returns):
    """Users get these classes from functions, and never call them."""
    if thing in (kz.State, kz.Run, kz.Solution, kz.Comparison):
        return "", None


class Commands(SphinxDirective):
    """Shows the help of every command."""

    def run(self):
        sections = []
        for command in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                main([command, "--help"])
            title = nodes.title(text=f"kpzsym {command}")
            text = nodes.literal_block(text=printed.getvalue(), language="text")
            sections.append(nodes.section("", title, text, ids=[command]))
        return sections


def setup(app):
    app.connect("autodoc-skip-member", hide_seams)
    app.connect("autodoc-process-signature", hide_constructors)
    app.add_directive("commands", Commands)
