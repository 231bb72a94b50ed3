"""The Sphinx extension that turns the chapters into a static site."""

import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from wdebook.page import BUILD_VARIABLE


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    os.environ[BUILD_VARIABLE] = "1"
    app.config.html_static_path.append(str(Path(__file__).with_name("static")))
    app.add_css_file("book.css")
    app.add_js_file("explore.js")
    app.set_html_assets_policy("always")  # Sphinx cannot see the maths in captions and claims
    return {"parallel_read_safe": True}
