"""Draws a `Chart` as a native Excel chart."""

from collections.abc import Mapping
from typing import Any

from workbooks.source.evaluate import Calculation
from workbooks.source.model import Area, Axis, Chart, Series
from workbooks.source.styles import GREY, NAVY, PALETTE, RULE_GREY

_SMALL_PRINT = {"name": "Calibri", "size": 9, "color": GREY, "bold": False}
_SCATTER = {"type": "scatter", "subtype": "straight_with_markers"}
_BARS = {"type": "column"}


def draw(workbook: Any, chart: Chart, names: Mapping[str, Area], calculation: Calculation) -> Any:
    drawing = workbook.add_chart(_BARS if chart.bars else _SCATTER)
    for place, series in enumerate(chart.series):
        x, y = names[series.x], names[series.y]
        drawing.add_series(
            {
                "name": series.label,
                "categories": "=" + x.address,
                "values": "=" + y.address,
                "categories_data": calculation.values(x) if chart.bars else _points(calculation, x),
                "values_data": _points(calculation, y),
                **(_bar(series, place, chart.y) if chart.bars else _look(series, place)),
            }
        )
    title_font = {"name": "Calibri", "size": 11, "color": NAVY}
    drawing.set_title({"name": chart.title, "name_font": title_font})
    drawing.set_x_axis(_axis(chart.x) | ({"major_gridlines": {}} if chart.bars else {}))
    drawing.set_y_axis(_axis(chart.y))
    no_legend = chart.bars or len(chart.series) == 1
    drawing.set_legend({"position": "bottom", "font": _SMALL_PRINT, "none": no_legend})
    drawing.show_blanks_as("span")
    drawing.set_chartarea({"border": {"color": RULE_GREY}})
    return drawing


def _points(calculation: Calculation, area: Area) -> list[float | None]:
    # Left to itself, XlsxWriter would take a column holding #N/A for text labels.
    return [v if isinstance(v, int | float) else None for v in calculation.values(area)]


def _colour(series: Series, place: int) -> str:
    return PALETTE[(place if series.colour is None else series.colour) % len(PALETTE)]


def _bar(series: Series, place: int, y: Axis) -> dict[str, object]:
    unless_zero = f"{y.number_format};-{y.number_format};"
    font = _SMALL_PRINT | {"color": NAVY}
    labels = {"value": True, "position": "outside_end", "num_format": unless_zero, "font": font}
    fill = {"color": _colour(series, place)}
    return {"fill": fill, "gap": 60, "overlap": 100, "data_labels": labels}


def _look(series: Series, place: int) -> dict[str, object]:
    colour = _colour(series, place)
    dash = "dash" if series.look == "dashes" else "solid"
    line = {"color": colour, "width": 1.5, "dash_type": dash}
    marker = {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
    return {
        "line": {"none": True} if series.look == "markers" else line,
        "marker": marker if "markers" in series.look else {"type": "none"},
    }


def _axis(axis: Axis) -> dict[str, object]:
    return {
        "name": axis.title,
        "name_font": _SMALL_PRINT,
        "num_font": _SMALL_PRINT,
        "num_format": axis.number_format,
        "log_base": axis.log_base,
        "label_position": "low",
        "major_tick_mark": "none",
        "line": {"color": RULE_GREY},
        "major_gridlines": {"visible": True, "line": {"color": RULE_GREY, "width": 0.5}},
    }
