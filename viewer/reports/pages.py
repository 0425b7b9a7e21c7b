"""Self-contained HTML pages: escaped templates with their figures inside.

`interactive.py` shows how a page is put together.
"""

import base64
import datetime
import functools
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from lrrs.core.formatting import cell_title, count_of, format_interval, format_number
from lrrs.core.version import VERSION
from lrrs.viewer.reports import interactive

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
    environment.filters.update(
        number=format_number,
        interval=format_interval,
        count_of=count_of,
        embedded=embed_figure,
        chart=interactive.interactive_chart,
        picture=interactive.interactive_map,
    )
    environment.globals.update(
        version=VERSION,
        now=time_stamp,
        cell_title=cell_title,
        figure_tag=interactive.FIGURE_TAG,
        bokeh_script=interactive.bokeh_script,
    )
    return environment


def render_page(template: str, **context: Any) -> str:
    """A page from `templates/`, with the filters and names that `_environment` lists."""
    page = _environment().get_template(template).render(context)
    # A file's name may hold bytes that are no text.
    return page.encode(errors="replace").decode()


def time_stamp() -> str:
    return datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")


def embed_figure(figure: "Figure", image_format: str = "png") -> str:
    """A figure as the `src` of an image."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=image_format, dpi=_FIGURE_DPI)
    return f"data:image/{image_format};base64,{base64.b64encode(buffer.getvalue()).decode()}"
