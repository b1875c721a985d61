"""The look that all figures share, and saving them."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure

from controller._results.folder import replacing

INK, GREY = "#1d2330", "#8a92a3"
# After Okabe and Ito, so that they stay apart for the colour-blind.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#555555")
# Without plasma's darkest end, which would vanish on the road.
SPEED_MAP = LinearSegmentedColormap.from_list(
    "speed", matplotlib.colormaps["plasma"](np.linspace(0.3, 1, 32))
)
SPEED_COLOURS = [to_hex(SPEED_MAP(level)) for level in np.linspace(0, 1, 64)]
SHORTFALL_COLOURS = [to_hex(colour) for colour in matplotlib.colormaps["viridis"](np.linspace(0.3, 1, 64))]
WIDTH_IN = 7.0

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # A dollar sign in a scenario's name is only that.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8ee",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}


@dataclass(frozen=True)
class Picture:
    """A figure, the stem of its files, and its caption."""

    name: str
    caption: str
    figure: Figure

    def save(self, folder: Path) -> bytes:
        """As PNG and as PDF. Returns the PNG."""
        for kind in ("png", "pdf"):
            with replacing(folder / f"{self.name}.{kind}") as temporary:
                self.figure.savefig(temporary, dpi=170)
            self.figure.set_layout_engine("none")  # The layout is most of the time, and is done.
        return (folder / f"{self.name}.png").read_bytes()


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Make and save figures inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
