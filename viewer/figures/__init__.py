"""Charts and maps as plain descriptions, which matplotlib draws on axes or as SVG.

matplotlib is loaded only when something is drawn. Pages show the same descriptions with bokeh.
"""

from lrrs.viewer.figures.axes import draw_chart, draw_map
from lrrs.viewer.figures.chart import Chart, SecondAxis, Series
from lrrs.viewer.figures.map_picture import MapPicture, Mark, result_picture
from lrrs.viewer.figures.result_charts import area_chart, dark_current_chart, histogram_chart
from lrrs.viewer.figures.svg import chart_svg, map_svg

__all__ = [
    "Chart",
    "MapPicture",
    "Mark",
    "SecondAxis",
    "Series",
    "area_chart",
    "chart_svg",
    "dark_current_chart",
    "draw_chart",
    "draw_map",
    "histogram_chart",
    "map_svg",
    "result_picture",
]
