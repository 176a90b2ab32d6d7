from pathlib import Path

import numpy as np
import pytest

import sahlp_deap as sahlp
from sahlp_deap.answers.design import Design
from sahlp_deap.answers.exports.map_page import map_page
from sahlp_deap.answers.study import Study
from sahlp_deap.instances.geometry import great_circle
from sahlp_deap.models.choice import model_of
from sahlp_deap.pictures.land import land_around
from sahlp_deap.pictures.layout import layout_of
from sahlp_deap.pictures.scene import scene_of
from tests.cli.test_solve_and_check import EXAMPLES, NETWORK

IS_ASHORE = """([x, y]) => {
  const within = kind => document.querySelector(kind).isPointInFill(new DOMPoint(10 * x, 10 * y));
  return within(".ground") && !within(".lakes");
}"""


def opened(page, places, hub_of):
    """Returns whether a longitude and latitude are drawn as land."""
    places = np.array(places, float)
    instance = sahlp.Instance(np.ones((len(places),) * 2), great_circle(places), coordinates=places, geographic=True)
    layout = layout_of(model_of(instance))
    Path("map.html").write_text(map_page(Study(Design(instance, np.array(hub_of))), None, layout, land_around(layout)))
    page.goto(Path("map.html").resolve().as_uri())
    return lambda *degrees: page.evaluate(IS_ASHORE, layout.globe.place(np.array([degrees]))[0].tolist())


def centre(circle):
    box = circle.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_it_switches_lights_zooms_and_pans(sahlp_command, page):
    sahlp_command("solve", *NETWORK, "--hubs", "2-4", "--today", EXAMPLES / "today.csv", "--out", "out")
    page.set_viewport_size({"width": 1280, "height": 1200})
    page.goto(Path("out/map.html").resolve().as_uri())
    for label, hubs in (("today", 2), ("3 hubs", 3), ("4 hubs", 4)):
        page.get_by_role("button", name=label).click()
        assert page.locator("circle.hub").count() == page.locator("#hubs button").count() == hubs
        assert page.locator("section:visible table").first.locator("tbody tr").count() == hubs
    assert "cannot carry the flow" in page.inner_text("body")

    page.locator("#hubs button").first.click()
    page.mouse.move(0, 0)
    served = int(page.locator("#hubs small").first.inner_text().split()[0])
    assert page.locator("circle.lit").count() == served
    assert page.locator(".trunk.lit").count() == 3
    assert page.locator("circle.dim").count() == 14 - served - 3

    hub, other = page.locator("circle.hub").all()[:2]
    start, apart, size = centre(hub), centre(other) - centre(hub), hub.bounding_box()["width"]
    page.mouse.move(*start)
    page.mouse.wheel(0, -347)
    page.wait_for_function("view.zoom > 1")
    assert [*centre(hub), *(centre(other) - centre(hub))] == pytest.approx([*start, *(2 * apart)], abs=3)
    assert hub.bounding_box()["width"] == pytest.approx(size, abs=0.5)
    page.mouse.down()
    page.mouse.move(*(start + 40), steps=3)
    page.mouse.up()
    assert centre(hub) == pytest.approx(start + 40, abs=3)
    assert page.locator("circle.lit").count() > 0
    page.get_by_label("Show all").click()
    assert centre(hub) == pytest.approx(start, abs=1)
    assert page.trouble == []


def test_2000_nodes_in_the_usa_are_small_and_readable(page):
    places = np.random.default_rng(0).uniform((-122, 30), (-75, 48), (2000, 2))
    is_ashore = opened(page, places, great_circle(places)[:, :40].argmin(axis=1))
    assert Path("map.html").stat().st_size < 2e6
    assert [is_ashore(-100, 40), is_ashore(-90, 26), is_ashore(-87, 43.5)] == [True, False, False]  # Lake Michigan
    labels = page.locator("#labels text").evaluate_all(
        "all => all.map(one => one.getBBox()).map(b => [b.x, b.y, b.width])"
    )
    overlaps = [(a, b) for a in labels for b in labels if a < b and b[0] < a[0] + a[2] and abs(a[1] - b[1]) < 12]
    assert page.locator("circle").count() == 2000
    assert len(labels) > 30
    assert overlaps == []
    assert page.trouble == []


def test_every_hub_has_a_label_however_crowded(page):
    points = np.r_[np.random.default_rng(0).uniform(0, 3, (19, 2)), [[100, 100]]]
    instance = sahlp.Instance(np.ones((20, 20)), np.ones((20, 20)), coordinates=points)
    nodes = np.arange(20)
    today = Design(instance, np.where(nodes == 7, 7, 8), details={"violations": []})
    answer, layout = Design(instance, np.minimum(nodes, 5), today=today), layout_of(model_of(instance))
    Path("map.html").write_text(map_page(Study(answer), None, layout, None))
    page.goto(Path("map.html").resolve().as_uri())
    pictured = [label.text for label in scene_of(answer.model, answer.hub_of, layout, today.hubs).labels]
    assert page.locator("#labels text").all_text_contents()[:8] == pictured[:8] == list("12345689")


def test_a_single_city_has_its_coast(page):
    is_ashore = opened(page, [(-9.14, 38.72), (-9.25, 38.76), (-9.05, 38.62)], [0, 0, 0])
    assert [is_ashore(-9.2, 38.77), is_ashore(-9.35, 38.6)] == [True, False]
    assert page.inner_html("#scale text") in ("2 km", "5 km")


def test_a_network_across_the_date_line_is_drawn_in_one_piece(page):
    is_ashore = opened(page, [(178.4, -18.1), (-171.8, -13.8), (174.8, -36.8)], [0, 0, 0])
    suva, apia, auckland = (page.evaluate(f"data.points[{node}][0]") for node in range(3))
    assert auckland < suva < apia
    assert [is_ashore(178, -17.8), is_ashore(360 - 172.4, -13.6), is_ashore(182, -25)] == [True, True, False]


def test_a_lane_round_the_back_of_the_globe_goes_the_short_way(page):
    opened(page, [(0, 50), (100, 10), (-170, 0), (-105, 40)], [0] * 4)
    pieces = page.locator(".spokes").evaluate("path => path.getAttribute('d')").replace("L", " ").split("M")[2:]
    widths = [abs(float(piece.split()[2]) - float(piece.split()[0])) for piece in pieces]
    assert widths == pytest.approx(np.radians([100, 170, 170, 105, 105]) * page.evaluate("data.globe.radius"), abs=0.1)


@pytest.mark.parametrize("height", [850, 600])
def test_the_whole_map_is_in_the_window(sahlp_command, page, height):
    sahlp_command("solve", *NETWORK, "--hubs", "4-5", "--out", "out")
    page.set_viewport_size({"width": 1400, "height": height})
    page.goto(Path("out/map.html").resolve().as_uri())
    box = page.locator("#map").bounding_box()
    assert height - 30 < box["y"] + box["height"] <= height
    assert all(box["y"] < centre(circle)[1] < height for circle in page.locator("#nodes circle").all())
    assert "216.96 km" in page.locator(".figures:visible").inner_text()
