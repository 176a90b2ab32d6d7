"""A network drawn with matplotlib."""

from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from sahlp_deap.pictures.canvas import drawing, saved
from sahlp_deap.pictures.land import Land
from sahlp_deap.pictures.scene import CLOSED, COLOURS, CROWD, Node, Scene

POINTS = 0.72  # to a unit of the scene
SEA, GROUND, BORDER, STATE = "#dcebf5", "#f7f5ef", "#a9a59b", "#d9d5ca"  # as in the page's style sheet
CLOSED_SITE: Any = {"linewidth": 0, "marker": "s", "markerfacecolor": "white", "markeredgecolor": "#48525a"}


def network_png(scene: Scene, land: Land | None, title: str) -> bytes:
    with drawing():
        figure = Figure((scene.width / 100, scene.height / 100))
        figure.set_layout_engine("none")
        draw_network(figure.add_axes((0, 0, 1, 1)), scene, land, title)
        return saved(figure)


def draw_network(axes: Any, scene: Scene, land: Land | None, title: str) -> None:
    """Fill some axes with a network. On smaller axes its dots and lines shrink in step, and its text less so."""
    axes.set(xlim=(0, scene.width), ylim=(scene.height, 0), aspect="equal")
    axes.set_axis_off()
    inches = axes.get_window_extent().size / axes.figure.dpi
    scale = min(1.0, *(100 * inches / (scene.width, scene.height)))
    points, letters = POINTS * scale, max(scale, 0.6)
    text: Any = {"path_effects": [withStroke(linewidth=2.5 * letters, foreground="white")], "zorder": 4}
    with drawing():
        if land:
            axes.add_artist(Rectangle((0, 0), scene.width, scene.height, color=SEA, zorder=-1))
            _draw_land(axes, land)
        axes.text(16, 12, title, size=12 * letters, va="top", **text)
        lanes: Any = {
            "linewidths": [points * line.width for line in scene.lines],
            "colors": [(line.colour, line.opacity) for line in scene.lines],
            "linestyles": ["dashed" if line.is_dashed else "solid" for line in scene.lines] or "solid",
        }
        axes.add_collection(LineCollection([line.ends for line in scene.lines], **lanes, zorder=2), autolim=False)
        _draw_nodes(axes, [node for node in scene.nodes if node.colour != CLOSED], points)
        if closed := [(node.x, node.y) for node in scene.nodes if node.colour == CLOSED]:
            size = 9 * points * min(1, (60 / len(closed)) ** 0.3)
            axes.plot(
                *zip(*closed, strict=True),
                markersize=size,
                **CLOSED_SITE,
                zorder=3.5 if len(scene.nodes) > CROWD else 2.5,
            )
        for name, x, y, is_bold in scene.labels:
            size, weight = (10, "bold") if is_bold else (8, "normal")
            axes.text(x, y, name, size=size * letters, weight=weight, ha="center", **text)
        _add_legend(axes, scene, letters)


def _draw_nodes(axes: Any, nodes: list[Node], points: float) -> None:
    sizes, colours = [(2 * points * node.radius) ** 2 for node in nodes], [node.colour for node in nodes]
    edges: Any = {"edgecolors": ["#111" if node.is_hub else "white" for node in nodes], "zorder": 3}
    widths = [points * (2 if node.is_hub else 0.7 if len(nodes) <= CROWD else 0) for node in nodes]
    axes.scatter([node.x for node in nodes], [node.y for node in nodes], sizes, colours, lw=widths, **edges)


def _draw_land(axes: Any, land: Land) -> None:
    for shapes, colour in ((land.ground, GROUND), (land.lakes, SEA)):
        if shapes:
            outline = Path.make_compound_path(*(Path(shape) for shape in shapes))
            axes.add_artist(PathPatch(outline, facecolor=colour, linewidth=0, zorder=0))
    for lines, colour in ((land.states, STATE), (land.borders, BORDER)):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.6, zorder=1), autolim=False)


def _add_legend(axes: Any, scene: Scene, scale: float) -> None:
    hub, node = scene.words
    entries = {
        hub: Line2D([], [], linewidth=0, marker="o", markersize=11, color=COLOURS[0], markeredgecolor="#111"),
        f"{node}, in its {hub}'s colour": Line2D([], [], linewidth=0.8, marker="o", markersize=5, color=COLOURS[0]),
    }
    if scene.has_trunks:
        entries["flow between hubs"] = Line2D([], [], linewidth=4, color="#333", alpha=0.28)
    if any(node.colour == CLOSED for node in scene.nodes):
        entries["closed site"] = Line2D([], [], markersize=6, **CLOSED_SITE)
    if any(line.is_dashed for line in scene.lines):
        entries["direct"] = Line2D([], [], linewidth=1, linestyle="dashed", color="#333")
    sizes = {"fontsize": 8 * scale, "markerscale": scale}
    axes.legend(entries.values(), entries, loc="lower left", frameon=True, edgecolor="none", ncols=4, **sizes)
