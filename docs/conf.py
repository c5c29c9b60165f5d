"""How Sphinx builds the manual's site."""

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

project = html_title = "basestock"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give them in words
napoleon_use_param = napoleon_use_rtype = False  # so that a word such as "cost" is no link
lexers["csv"] = TextLexer()  # as Pygments has none
