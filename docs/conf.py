"""Settings for Sphinx, which `make docs` builds the manual with."""

from importlib.metadata import version as installed_version

project = "lanefree"
release = installed_version(project)
html_title = f"{project} {release}"
html_theme = "furo"
html_show_copyright = html_show_sphinx = False

extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two dashes of an option into one.

# Docstrings mark code as Markdown does.
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
toc_object_entries = False
