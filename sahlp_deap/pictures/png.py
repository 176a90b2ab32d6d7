"""A network as a PNG."""

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from sahlp_deap.pictures.canvas import drawing, saved
from sahlp_deap.pictures.scene import Scene

POINTS = 0.72  # to a unit of the scene


def network_png(scene: Scene, title: str) -> bytes:
    nodes = sorted(scene.nodes, key=lambda node: node.is_hub)
    with drawing():
        figure = Figure(figsize=(scene.width / 100, scene.height / 100))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        axes.text(16, 26, title, size=12)
        trunks = [[(end.x, end.y) for end in (trunk.start, trunk.end)] for trunk in scene.trunks]
        widths = [POINTS * trunk.width for trunk in scene.trunks]
        axes.add_collection(LineCollection(trunks, linewidths=widths, colors="#333", alpha=0.28, zorder=0))
        spokes = [[(end.x, end.y) for end in (node, scene.nodes[node.hub])] for node in nodes]
        colours = [node.colour for node in nodes]
        axes.add_collection(LineCollection(spokes, linewidths=POINTS, colors=colours, alpha=0.55, zorder=1))
        sizes = [(2 * POINTS * node.radius) ** 2 for node in nodes]
        edges = ["#111" if node.is_hub else "white" for node in nodes]
        axes.scatter([node.x for node in nodes], [node.y for node in nodes], sizes, colours, edgecolors=edges, zorder=2)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        for node in nodes:
            if node.label:
                size, weight = (10, "bold") if node.is_hub else (8, "normal")
                axes.text(
                    node.x,
                    node.y - node.radius - 4,
                    node.label,
                    size=size,
                    weight=weight,
                    ha="center",
                    path_effects=halo,
                )
        return saved(figure)
