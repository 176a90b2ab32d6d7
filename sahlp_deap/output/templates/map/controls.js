// Switching between networks, lighting a hub, zooming and panning.
const MOST_ZOOM = 200, SURROUNDINGS = 1;  // canvases that are mapped on each side
const MOST_ROWS = 5000;
const tip = byId("tip"), switches = document.querySelectorAll("#switch button"), pointers = new Map();
let kept, dragged;

function show(index) {
  network = data.networks[index];
  for (const part of document.querySelectorAll("[data-network]")) part.hidden = part.dataset.network !== String(index);
  switches.forEach((button, place) => button.setAttribute("aria-pressed", place === index));
  draw();
  const served = hub => network.hubs[hub][0], legend = byId("hubs"), name = node => data.names[node];
  legend.replaceChildren();
  for (const hub of Object.keys(network.hubs).sort((a, b) => served(b) - served(a))) {
    const button = add(legend, "button", { "data-hubs": hub });
    add(button, "i", { class: "hub", style: `background: ${network.colours[hub]}` });
    add(button, "span", {}, name(hub));
    add(button, "small", {}, `${served(hub)} ${NODE}${served(hub) !== 1 ? "s" : ""}`);
  }
  const flow = data.isFacilityLocation ? "demand" : "flow sent";
  fill("allocation", "Allocation", network.isMultiple ? [NODE, `most used ${HUB}`, flow, withUnit(`furthest ${HUB} used`)] : [NODE, HUB, flow, withUnit("distance")], 2,
    nodes.filter(node => !isSite(node)).map(node => [name(node), name(network.hubOf[node]), figure(data.sends[node]), figure(network.distances[node])]));
  if (data.today) fill("moves", `${NODE[0].toUpperCase()}${NODE.slice(1)}s that move`, [NODE, "from", "to"], 3,
    nodes.filter(hasMoved).map(node => [node, data.today[node], network.hubOf[node]].map(name)));
  light(kept = undefined);
  fitWindow();
}

// The map gets the height that the headings above it leave.
function fitWindow() {
  const top = byId("frame").getBoundingClientRect().top + scrollY;
  byId("frame").style.setProperty("--room", `${innerHeight - top - 10}px`);
}

function fill(id, title, header, textColumns, rows) {
  const table = byId(id).querySelector("table");
  byId(id).querySelector("summary").textContent = `${title} (${rows.length.toLocaleString("en")} row${rows.length === 1 ? "" : "s"})`;
  table.replaceChildren();
  if (rows.length > MOST_ROWS) add(table, "caption", {}, `The first ${figure(MOST_ROWS)}. allocation.csv has them all.`);
  for (const cells of [header, ...rows.slice(0, MOST_ROWS)]) {
    const row = add(table, "tr");
    cells.forEach((text, place) => add(row, cells === header ? "th" : "td", place < textColumns ? { class: "text" } : {}, text));
  }
}

function light(hub) {
  for (const part of map.querySelectorAll("[data-hubs]")) {
    const isOwn = part.dataset.hubs.split(" ").includes(hub);
    part.classList.toggle("dim", hub !== undefined && !isOwn && !part.matches(".hub"));
    part.classList.toggle("lit", isOwn);
  }
  for (const button of byId("hubs").children) button.setAttribute("aria-pressed", button.dataset.hubs === kept);
}

const hubUnder = event => event.target.closest("circle, #hubs button")?.dataset.hubs.split(" ")[0] || undefined;
const inCanvas = event => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());

// Scales about a point of the canvas, then shifts, and stays within what is mapped.
function move(factor, { x = width / 2, y = height / 2 } = {}, dx = 0, dy = 0) {
  const zoom = Math.min(Math.max(view.zoom * factor, 1 / (1 + 2 * SURROUNDINGS)), MOST_ZOOM), change = zoom / view.zoom;
  const within = (offset, size) => Math.min(Math.max(offset, size - (1 + SURROUNDINGS) * size * zoom), SURROUNDINGS * size * zoom);
  Object.assign(view, { zoom, x: within(x + (view.x - x) * change + dx, width), y: within(y + (view.y - y) * change + dy, height) });
  place();
  if (kept) light(kept);
}

byId("frame").addEventListener("pointerover", event => pointers.size || light(hubUnder(event) ?? kept));
byId("frame").addEventListener("pointerleave", () => light(kept));
byId("frame").addEventListener("click", event => {
  if (event.target.closest("#zoom") || (dragged > 4 && event.target.closest("#map"))) return;
  light(kept = hubUnder(event) === kept ? undefined : hubUnder(event));
});
for (const name of ["pointermove", "pointerdown"]) document.addEventListener(name, event => {
  tip.hidden = !(tip.textContent = event.target.dataset?.tip ?? "");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 14}px`;
});

map.addEventListener("wheel", event => {
  event.preventDefault();
  move(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), inCanvas(event));
}, { passive: false });
map.addEventListener("pointerdown", event => (dragged = 0, pointers.set(event.pointerId, inCanvas(event))));
for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, event => pointers.delete(event.pointerId));
document.addEventListener("pointermove", event => {
  const before = pointers.get(event.pointerId);
  if (!before) return;
  const now = inCanvas(event), other = [...pointers.values()].find(point => point !== before);
  const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  pointers.set(event.pointerId, now);
  dragged += apart(now, before);
  if (other) move(apart(now, other) / (apart(before, other) || 1), other);  // two fingers
  else move(1, now, now.x - before.x, now.y - before.y);
});

const [zoomIn, zoomOut, showAll] = byId("zoom").children, pan = (dx, dy) => () => move(1, {}, dx, dy);
zoomIn.onclick = () => move(1.6);
zoomOut.onclick = () => move(1 / 1.6);
showAll.onclick = () => (Object.assign(view, { zoom: 1, x: 0, y: 0 }), move(1));
const keys = { "+": zoomIn.onclick, "-": zoomOut.onclick, ArrowLeft: pan(80, 0), ArrowRight: pan(-80, 0), ArrowUp: pan(0, 80), ArrowDown: pan(0, -80) };
map.addEventListener("keydown", event => keys[event.key] && (event.preventDefault(), keys[event.key]()));
switches.forEach((button, index) => button.onclick = () => show(index));
addEventListener("resize", fitWindow);
show(data.first);
