"""A network as a PNG."""

from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from sahlp_deap.pictures.canvas import drawing, saved
from sahlp_deap.pictures.land import Land
from sahlp_deap.pictures.scene import CLOSED, COLOURS, Scene

POINTS = 0.72  # to a unit of the scene
SEA, GROUND, BORDER, STATE = "#dcebf5", "#f7f5ef", "#a9a59b", "#d9d5ca"  # as in the page's style sheet


def network_png(scene: Scene, land: Land | None, title: str) -> bytes:
    nodes, halo = scene.nodes, [withStroke(linewidth=2.5, foreground="white")]
    with drawing():
        figure = Figure((scene.width / 100, scene.height / 100), facecolor=SEA if land else "white")
        figure.set_layout_engine("none")  # or it is drawn twice
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        if land:
            _draw_land(axes, land)
        axes.text(16, 26, title, size=12, path_effects=halo)
        lanes: Any = {
            "linewidths": [POINTS * line.width for line in scene.lines],
            "colors": [(line.colour, line.opacity) for line in scene.lines],
            "linestyles": ["dashed" if line.is_dashed else "solid" for line in scene.lines] or "solid",
        }
        axes.add_collection(LineCollection([line.ends for line in scene.lines], **lanes, zorder=2))
        sizes = [(2 * POINTS * node.radius) ** 2 for node in nodes]
        edges: Any = {"edgecolors": ["#111" if node.is_hub else "white" for node in nodes], "zorder": 3}
        colours, widths = [node.colour for node in nodes], [1.4 if node.is_hub else 0.5 for node in nodes]
        axes.scatter([node.x for node in nodes], [node.y for node in nodes], sizes, colours, lw=widths, **edges)
        for text, x, y, is_bold in scene.labels:
            size, weight = (10, "bold") if is_bold else (8, "normal")
            axes.text(x, y, text, size=size, weight=weight, ha="center", path_effects=halo, zorder=4)
        _add_legend(axes, scene)
        return saved(figure)


def _draw_land(axes: Any, land: Land) -> None:
    for shapes, colour in ((land.ground, GROUND), (land.lakes, SEA)):
        if shapes:
            outline = Path.make_compound_path(*(Path(shape) for shape in shapes))
            axes.add_artist(PathPatch(outline, facecolor=colour, linewidth=0, zorder=0))
    for lines, colour in ((land.states, STATE), (land.borders, BORDER)):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.6, zorder=1), autolim=False)


def _add_legend(axes: Any, scene: Scene) -> None:
    entries = {
        "hub": Line2D([], [], linewidth=0, marker="o", markersize=11, color=COLOURS[0], markeredgecolor="#111"),
        "node, in its hub's colour": Line2D([], [], linewidth=0.8, marker="o", markersize=5, color=COLOURS[0]),
    }
    if scene.has_trunks:
        entries["flow between hubs"] = Line2D([], [], linewidth=4, color="#333", alpha=0.28)
    if any(node.colour == CLOSED for node in scene.nodes):
        entries["closed site"] = Line2D([], [], linewidth=0, marker="o", markersize=4, color=CLOSED)
    if any(line.is_dashed for line in scene.lines):
        entries["direct"] = Line2D([], [], linewidth=1, linestyle="dashed", color="#333")
    axes.legend(entries.values(), entries, loc="lower left", frameon=True, edgecolor="none", ncols=4, fontsize=8)
