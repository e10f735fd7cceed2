"""Build the manual with ``sphinx-build -W docs docs/_build``. It needs no network."""

import inspect

import skconcord

project = "skconcord"
release = skconcord.__version__
html_title = f"skconcord {release}"
html_theme = "furo"
html_show_copyright = False
exclude_patterns = ["_build", "tables"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseException, tuple",  # all but what these contribute
    "special-members": "__call__",
}
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "groupwise"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # which can take "a, b : float"
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def hide_private_constructor(app, what, name, obj, options, signature, returns):
    """Results and displays come from functions, and their constructors take private fields."""
    fields = getattr(obj, "__dataclass_fields__", {}) if inspect.isclass(obj) else {}
    if any(key.startswith("_") and key in (signature or "") for key in fields):
        return "", None
    return None


def unlink_scikit_learn(app, env, node, text):
    """Docstrings inherited from scikit-learn refer to its own manual. Keep only the words."""
    return text if node["reftarget"] in ("metadata_routing", "meta-estimator") else None


def skip_tuple_field(app, what, name, obj, skip, options):
    """A named tuple's signature already shows its fields."""
    return True if str(obj.__doc__).startswith("Alias for field number") else None


def setup(app):
    app.connect("autodoc-skip-member", skip_tuple_field)
    app.connect("missing-reference", unlink_scikit_learn)
    app.connect("autodoc-process-signature", hide_private_constructor)
