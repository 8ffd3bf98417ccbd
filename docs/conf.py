"""How Sphinx builds the manual as a site."""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from pygments.lexers.special import TextLexer

project = html_title = "crabmse"
extensions = ["myst_parser"]
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = False  # so that a price is no equation
myst_heading_anchors = 3
smartquotes = False  # they would turn the -- of an option into a dash
html_math_renderer = "mathml"


def _as_mathml(writer, node):
    """Browsers draw it themselves, so the site works offline."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
    app.add_lexer("csv", TextLexer)
