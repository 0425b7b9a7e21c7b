"""Self-contained HTML pages: escaped templates with their figures inside."""

import base64
import functools
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from lrrs.core.formatting import cell_title, format_number
from lrrs.core.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE_DPI = 120


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=format_number, embedded=embed_figure)
    environment.globals.update(version=VERSION, cell_title=cell_title)
    return environment


def render_page(template: str, **context: Any) -> str:
    """A page from `templates/`. Its filters are `number` and, for a figure, `embedded`."""
    return _environment().get_template(template).render(context)


def embed_figure(figure: "Figure", image_format: str = "png") -> str:
    """A figure as the `src` of an image."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=image_format, dpi=_FIGURE_DPI)
    return f"data:image/{image_format};base64,{base64.b64encode(buffer.getvalue()).decode()}"
