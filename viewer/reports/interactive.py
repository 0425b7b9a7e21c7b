"""Charts and maps that one can point at and zoom into, drawn in the browser by bokeh.

A page extends `base.html`, leads with its answer, and folds out the rest:

    {% extends "base.html" %}
    {% import "parts.html" as parts %}
    {% block title %}{{ name }}{% endblock %}
    {% block body %}
    {{ parts.heading(name, "what kind of page this is") }}
    <div class="lead">
      {{ rs_map|picture(height=520) }}
      <div id="answer">
        {{ parts.figure("Mean Rs", value|interval(u95), "Ω·cm²", "95 % interval") }}
        {{ parts.verdict("Measurement", "pass", "Sound", "One sentence why.") }}
      </div>
    </div>
    {% call parts.fold("Curves", "a hint at what is inside") %}
      <div class="tiles">{{ curves|chart }}{{ other|chart(caption="…") }}</div>
    {% endcall %}
    {{ parts.notes(summary.notes) }}
    {% endblock %}

The filter `picture` takes a `MapPicture`, and `chart` a `Chart`. A figure fills the width of its
parent, and is drawn when it first becomes visible. `base.html` adds bokeh's script (1.4 MB) only to
a page that has a figure, so a section that is rendered apart may use the filters too.

`parts.choice("site", "Site", {"1": "Site 1", …})` is a drop-down list, and an element with
`data-when="site=1"` shows only while that is chosen (several conditions are joined by spaces). A
click on an element with `data-choose="site=1"` chooses too, as does one on a `Mark` or on a point
of a `Series` that has a choice. `report.html#site=1` opens with it. Values hold no spaces.

Only descriptions are written here. `templates/figures.js` builds the plots from them with bokeh's
JavaScript interface, which spares each report the second that its Python models would take.
"""

import base64
import functools
import math
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray
from lrrs.viewer.figures.chart import Chart, Series, bar_width
from lrrs.viewer.figures.colours import palette
from lrrs.viewer.figures.map_picture import MapPicture, readable_units

BYTES_PER_PIXEL = 8 / 3
"""What a map adds to a page: 1.1 MB at 640 pixels a side."""
FIGURE_TAG = Markup('<script type="application/json" class="figure">')

_HALF_FLOAT_REACH = 60_000


def interactive_map(
    picture: MapPicture,
    height: int = 360,
    side: float = 640,
    caption: str = "",
    zoom: str = "",
    colours: str = "",
) -> Markup:
    """A map whose values can be read by pointing, with fields for its colour range.

    Args:
        picture: What to draw.
        height: The most pixels that the map itself takes from top to bottom.
        side: A larger map is binned to at most so many pixels a side.
        caption: Stands below it.
        zoom: Maps with the same word here zoom together.
        colours: Maps with the same word here keep one colour range, that of the first one shown.
    """
    values, limits = picture.pixels(side)
    description = {
        "kind": "map",
        "title": picture.heading,
        "units": readable_units(picture.values),
        "height": height,
        "zoom": zoom,
        "colours": colours,
        "limits": _numbers(limits),
        "palette": "".join(palette(picture.colour_map)).replace("#", ""),
        "marks": [vars(mark) for mark in picture.marks],
        "lines": {
            colour: [[_numbers(axis) for axis in line.T] for line in lines]
            for colour, lines in picture.lines.items()
        },
        **{axis: _map_axis(picture, axis, picture.bin_factor(side)) for axis in "xy"},
        **_packed(values),
    }
    return _figure(description, caption)


def interactive_chart(chart: Chart, height: int = 300, caption: str = "") -> Markup:
    """A chart whose points can be read by pointing. `height` is in pixels."""
    x_range, y_range = chart.ranges()
    description = {
        "kind": "chart",
        "title": chart.title,
        "height": height,
        "x": {"label": chart.x_label, "log": chart.log_x, "range": x_range},
        "y": {"label": chart.y_label, "log": chart.log_y, "range": y_range},
        "second": chart.second_axis and vars(chart.second_axis),
        "band": chart.x_band,
        "series": [_series(series, colour) for series, colour in chart.coloured()],
    }
    return _figure(description, caption)


@functools.cache
def bokeh_script() -> Markup:
    from bokeh.resources import Resources

    resources = Resources("inline", components=["bokeh", "bokeh-api"], log_level="warn")
    return Markup("\n".join(resources.js_raw))


def _figure(description: dict[str, Any], caption: str) -> Markup:
    data = htmlsafe_json_dumps(description, separators=(",", ":"), default=float)
    below = Markup("<figcaption>{}</figcaption>").format(caption) if caption else ""
    element = Markup('<figure class="{}" aria-label="{}">{}{}</script>{}</figure>')
    return element.format(description["kind"], description["title"], FIGURE_TAG, data, below)


def _series(series: Series, colour: str) -> dict[str, Any]:
    x, y, error = series.arrays()
    return {
        "label": series.label,
        "style": series.style,
        "colour": colour,
        "x": _numbers(x),
        "y": _numbers(y),
        "error": _numbers(error) if error.any() else None,
        "width": bar_width(x[np.isfinite(x)]) if series.style == "bars" else None,
        "notes": list(series.notes),
        "choices": list(series.choices),
    }


def _numbers(values: ArrayLike) -> list[float | None]:
    listed = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in listed]


def _map_axis(picture: MapPicture, axis: str, factor: int) -> dict[str, Any]:
    first, last = picture.edges(axis)
    size = picture.values.sizes[axis]
    return {
        "label": picture.axis_label(axis),
        "units": picture.values[axis].attrs.get("units", "px"),
        "range": (first, last),
        # The last bin may be cut short, but is drawn as large as the others.
        "step": (last - first) / size * factor,
        "size": math.ceil(size / factor),
    }


def _packed(values: FloatArray) -> dict[str, Any]:
    """Half floats, counted from the median: each value keeps 3.3 digits of its distance from it."""
    finite = values[np.isfinite(values)]
    offset = float(np.median(finite[:: finite.size // 4096 + 1])) if finite.size else 0.0
    scale = float(np.abs(finite - offset).max(initial=0)) / _HALF_FLOAT_REACH or 1.0
    halves = ((values - np.float32(offset)) / np.float32(scale)).astype("<f2")
    return {"offset": offset, "scale": scale, "pixels": base64.b64encode(halves.tobytes()).decode()}
