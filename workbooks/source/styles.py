"""The look that all the workbooks share."""

from dataclasses import dataclass
from typing import Literal

NAVY = "#1F3552"
GREY = "#5F6B7A"
RULE_GREY = "#DDE2E8"
# Okabe and Ito's colours, which stay apart under colour blindness, after our own navy.
PALETTE = (NAVY, "#E69F00", "#009E73", "#0072B2", "#D55E00", "#CC79A7", "#56B4E9")

COLUMN_PIXELS = 96
MARGIN_PIXELS = 12
ROW_PIXELS = 19

Role = Literal[
    "title", "note", "banner", "heading", "header", "subheader", "label", "unit", "input", "result",
    "input header", "axis", "total",
]  # fmt: skip

_RULED = {"bottom": 1, "bottom_color": RULE_GREY}
_INPUT: dict[str, object] = {"font_color": "#0000FF", "bg_color": "#FFF9E0", "border": 1,
                             "border_color": "#E0D6A8", "locked": False}  # fmt: skip
_ROLES: dict[Role, dict[str, object]] = {
    "title": {"font_size": 18, "bold": True, "font_color": NAVY},
    "note": {"font_color": GREY},
    "banner": {"bold": True, "font_color": "#1E6B3A", "bg_color": "#E6F4EA"},
    "heading": {"bold": True, "font_size": 11, "font_color": NAVY, "bottom": 2,
                "bottom_color": NAVY},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY},
    "subheader": {"font_size": 9, "font_color": "#D5DEEA", "bg_color": NAVY, "valign": "top"},
    "label": _RULED,
    "unit": {"font_color": GREY, "indent": 1, "align": "left", **_RULED},
    "input": _INPUT,
    "input header": _INPUT | {"bold": True, "bg_color": "#FFEDB0"},
    "result": _RULED,
    "axis": {"bold": True, "font_color": NAVY, "bg_color": "#E9EEF5", **_RULED},
    "total": {"bold": True, "font_size": 13, "font_color": NAVY, "bg_color": "#E9EEF5"},
}  # fmt: skip

_NUMERIC = ("input", "input header", "result", "axis", "total")

HEAT = {"min_color": "#EE9A7E", "mid_color": "#FFFFFF", "max_color": "#7DB9E0"}
ALARM = {"font_color": "#FFFFFF", "bg_color": "#B3261E"}
CAUTION = {"font_color": "#6B4A00", "bg_color": "#FFE3A3"}
INPUT_TAB = "#F2C94C"
INVISIBLE = {"font_color": "#FFFFFF", "bottom": 1, "bottom_color": "#FFFFFF"}


@dataclass(frozen=True)
class Style:
    role: Role
    number_format: str = "General"

    @property
    def properties(self) -> dict[str, object]:
        """As XlsxWriter's `add_format` takes them."""
        properties: dict[str, object] = {
            "font_name": "Calibri",
            "font_size": 10,
            "valign": "vcenter",
        }
        properties |= _ROLES[self.role]
        if self.role not in ("header", "subheader", *_NUMERIC):
            return properties
        if self.number_format == "@":
            # Excel's own text format would show a formula's source once the cell is edited.
            return properties | {"align": "left", "indent": 1}
        if self.role in _NUMERIC:
            properties["num_format"] = self.number_format
        return properties | {"align": "right"}
