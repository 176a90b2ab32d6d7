"""`network.png`, and the same picture on a user's axes."""

from typing import Any

from sahlp_deap.answers.design import Design
from sahlp_deap.pictures.land import Land, land_around
from sahlp_deap.pictures.layout import Layout, layout_of
from sahlp_deap.pictures.png import draw_network, network_png
from sahlp_deap.pictures.scene import Scene, scene_of

Ground = tuple[Layout, Land | None]


def ground_of(design: Design) -> Ground:
    return (layout := layout_of(design.model)), land_around(layout)


def design_png(design: Design, ground: Ground | None = None) -> bytes:
    return network_png(*_picture(design, ground))


def draw_design(design: Design, axes: Any) -> Any:
    scene, land, title = _picture(design, None)
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.figure(figsize=(scene.width / 100, scene.height / 100)).add_axes((0, 0, 1, 1))
    draw_network(axes, scene, land, title)
    return axes


def _picture(design: Design, ground: Ground | None) -> tuple[Scene, Land | None, str]:
    layout, land = ground or ground_of(design)
    scene = scene_of(design.model, design.hub_of, layout, design.today.hubs if design.today else ())
    return scene, land, f"{design.hub_count}, cost {design.cost:,.2f}"
