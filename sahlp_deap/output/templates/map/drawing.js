// Draws one network of `data`, and keeps its dots and labels the same size at any zoom.
const byId = id => document.getElementById(id);
const map = byId("map"), { width, height } = map.viewBox.baseVal;
const nodes = data.names.map((_, node) => node);
const heaviest = data.sends.reduce((most, flow) => Math.max(most, flow), 0) || 1;
const view = { zoom: 1, x: 0, y: 0 };
const MOST_LABELS = 140, LABEL_LENGTH = 28, LINE = 14;
// Steps to the side, and lines down. A node tries the first four places for its label, and a hub all.
const PLACES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1], [0, -2], [0, 2]];
const MOST_DOTS = 1500;  // in view of a crowded map, at which each gets its own circle and line
const [HUB, NODE] = data.words;
let network, circles, vehicles, hubsOf, hubCount;

const figure = new Intl.NumberFormat("en", { maximumSignificantDigits: 8 }).format;
const withUnit = heading => data.unit ? `${heading} (${data.unit})` : heading;
const isHub = node => network.hubOf[node] === node;
const isSite = node => data.firstSite < nodes.length ? node >= data.firstSite : data.isFacilityLocation && !data.sends[node];
const isClosed = node => isSite(node) && !isHub(node);
const hasMoved = node => Boolean(data.today) && !isSite(node) && data.today[node] !== network.hubOf[node];
const onScreen = node => [data.points[node][0] * view.zoom + view.x, data.points[node][1] * view.zoom + view.y];

// Names are users' text, so they enter the page as text and never as markup.
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// If the short way round the globe crosses the map's cut, the line leaves at one side and returns at the other.
function line(start, end) {
  const [[x1, y1], [x2, y2]] = [data.points[start], data.points[end]];
  const period = 2 * Math.PI * (data.globe?.radius ?? 0), turn = period && period * Math.round((x2 - x1) / period);
  return `M${x1} ${y1}L${x2 - turn} ${y2}` + (turn ? `M${x1 + turn} ${y1}L${x2} ${y2}` : "");
}

// Minor lanes fade, so that they make no tangle.
const opacity = share => 0.1 + 0.45 * share ** 0.7;
const percent = share => share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`;

function draw() {
  const lanes = byId("lanes");
  hubsOf = Map.groupBy(network.feeders, ([node]) => node);
  hubCount = Object.keys(network.hubs).length;
  vehicles = new Map(network.vehicles.map(([start, end, ...load]) => [`${start} ${end}`, load]));
  lanes.replaceChildren();
  const crowding = Math.min(1, 6 / Math.sqrt(network.trunks.length || 1));
  const tipOf = (start, end, text) => `${data.names[start]} ↔ ${data.names[end]}\n${text}`;
  for (const [start, end, flow] of network.trunks) {
    const style = { class: "trunk", "stroke-width": (1 + 6 * flow / network.trunks[0][2]) * crowding };
    add(lanes, "path", { d: line(start, end), ...style, "data-hubs": `${start} ${end}`, "data-tip": tipOf(start, end, [`flow ${figure(flow)}`, ...loads(start, end)].join("\n")) });
  }
  for (const [start, end, flow] of network.directs) {
    const share = flow / network.directs[0][2], style = { class: "direct", "stroke-width": 0.6 + 2 * share, "stroke-opacity": opacity(share) };
    add(lanes, "path", { d: line(start, end), ...style, "data-hubs": "", "data-tip": tipOf(start, end, `direct flow ${figure(flow)}`) });
  }
  for (const [start, end, flow, time] of network.late.toReversed()) {
    const share = flow / network.late[0][2], style = { class: "late", "stroke-width": 0.8 + 2.5 * share, "stroke-opacity": opacity(share) + 0.15 };
    const tip = `${data.names[start]} → ${data.names[end]}\nlate flow ${figure(flow)}, in ${figure(time)}`;
    add(lanes, "path", { d: line(start, end), ...style, "data-hubs": `${network.hubOf[start]} ${network.hubOf[end]}`, "data-tip": tip });
  }
  if (data.isCrowded) drawCrowd(lanes);
  else drawNodes(nodes, lanes);
  place();
}

// A path for each hub, in which each node is a dot: a browser cannot move tens of thousands of circles.
function drawCrowd(layer) {
  for (const [hub, own] of Map.groupBy(nodes.filter(node => !isSite(node)), node => network.hubOf[node])) {
    add(layer, "path", { class: "crowd", d: own.map(node => `M${data.points[node].join(" ")}h0`).join(""), stroke: network.colours[hub], "data-hubs": hub });
  }
  add(layer, "g", { id: "near" });
}

function drawNodes(shown, lanes) {
  for (const group of Map.groupBy(shown.flatMap(node => hubsOf.get(node) ?? []), ([, hub, share]) => `${hub} ${opacity(share).toFixed(1)}`).values()) {
    const [, hub, share] = group[0], thickness = nodes.length > 400 ? 0.5 : 0.7 + 0.8 * share;
    const style = { class: "spokes", stroke: network.colours[hub], "stroke-width": thickness, "stroke-opacity": opacity(share) };
    add(lanes, "path", { d: group.map(([node]) => line(node, hub)).join(""), ...style, "data-hubs": hub });
  }
  byId("nodes").replaceChildren();
  circles = new Map(shown.toSorted((a, b) => isHub(a) - isHub(b)).map(node => {
    const hub = network.hubOf[node], kind = isHub(node) ? "hub" : hasMoved(node) ? "moved" : isClosed(node) ? "closed" : "node", used = hubsOf.get(node) ?? [];
    const facts = { "data-hubs": isClosed(node) ? "" : [...new Set([hub, ...used.map(([, other]) => other)])].join(" "), "data-tip": describe(node, used) };
    return [node, add(byId("nodes"), "circle", { class: kind, fill: network.colours[hub], ...facts })];
  }));
}

function loads(one, other) {
  return [[one, other], [other, one]].filter(ends => vehicles.has(ends.join(" "))).map(ends => {
    const [count, fill] = vehicles.get(ends.join(" "));
    return `to ${data.names[ends[1]]}: ${figure(count)} vehicle${count > 1 ? "s" : ""}, ${percent(fill)} full`;
  });
}

function describe(node, used) {
  if (isClosed(node)) return `${data.names[node]}\nclosed site`;
  const shares = used.toSorted((a, b) => b[2] - a[2]).map(([, hub, share]) => `${percent(share)} by ${data.names[hub]}`);
  return [
    data.names[node],
    ...isHub(node) ? [`${HUB} of ${network.hubs[node][0]} ${NODE}s, load ${figure(network.hubs[node][1])}`] : [],
    ...network.isMultiple ? shares : isHub(node) ? [] : [`attached to ${data.names[network.hubOf[node]]}, ${figure(network.distances[node])}${data.unit ? ` ${data.unit}` : ""} away`],
    ...hasMoved(node) ? [`today at ${data.names[data.today[node]]}`] : [],
    ...isHub(node) ? [] : loads(node, network.hubOf[node]),
    node >= data.firstSite ? "open" : data.isFacilityLocation ? `demand ${figure(data.sends[node])}` : `sends ${figure(data.sends[node])}, receives ${figure(data.receives[node])}`,
  ].join("\n");
}

function radius(node) {
  const crowding = Math.min(1, (150 * view.zoom ** 2 / nodes.length) ** 0.3);
  return isHub(node) ? 9 * Math.min(1, (60 * view.zoom ** 2 / hubCount) ** 0.4) : isClosed(node) ? Math.max(4 * crowding, 2.5) : (2.5 + 5 * Math.sqrt(data.sends[node] / heaviest)) * crowding;
}

function place() {
  for (const id of ["land", "lanes"]) byId(id).setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.zoom})`);
  const visible = nodes.filter(node => onScreen(node).every((value, axis) => value > 0 && value < [width, height][axis]));
  if (data.isCrowded) {
    const sites = visible.filter(isSite);
    byId("near").replaceChildren();
    drawNodes([visible, sites].find(each => each.length <= MOST_DOTS) ?? sites.filter(isHub), byId("near"));
  }
  for (const [node, circle] of circles) {
    [circle.cx.baseVal.value, circle.cy.baseVal.value] = onScreen(node);
    circle.r.baseVal.value = radius(node);
  }
  label(visible);
  if (data.globe) drawScale();
}

// Every hub, then today's, even where labels must overlap. Then the heaviest nodes, if few are in view and there is room.
function label(visible) {
  const layer = byId("labels"), rank = node => 2 * isHub(node) + (data.today?.[node] === node);
  const wanted = visible.filter(node => rank(node) || visible.length <= MOST_LABELS);
  const taken = wanted.filter(rank).map(node => [...onScreen(node), 9]);
  layer.replaceChildren();
  for (const node of wanted.sort((a, b) => rank(b) - rank(a) || data.sends[b] - data.sends[a]).slice(0, MOST_LABELS)) {
    const letters = [...data.names[node]], [x, y] = onScreen(node), gap = radius(node) + 3;
    const text = letters.length > LABEL_LENGTH ? letters.slice(0, LABEL_LENGTH - 1).join("") + "…" : data.names[node];
    const half = (isHub(node) ? 4.8 : 3.6) * text.length;
    const overlap = (u, v) => taken.reduce((sum, [across, up, other]) =>
      sum + (Math.abs(v - up) < LINE - 1) * Math.max(half + other - Math.abs(u - across), 0), 0);
    const [u, v, covered] = PLACES.slice(0, rank(node) ? undefined : 4)
      .map(([side, down]) => [x + side * (half + gap), y + down * LINE + Math.sign(down) * Math.max(gap - 8, 0)])
      .map(place => [...place, overlap(...place)]).reduce((best, place) => place[2] < best[2] ? place : best);
    if (covered && !rank(node)) continue;
    taken.push([u, v, half]);
    add(layer, "text", { x: u, y: v + 4, class: isHub(node) ? "hub" : "", "data-hubs": network.hubOf[node] }, text);
  }
}

// True at the middle of the view, since Mercator's projection grows towards the poles.
function drawScale() {
  const north = (data.globe.y - (height / 2 - view.y) / view.zoom) / data.globe.radius;
  const perUnit = 6371 / Math.cosh(north) / data.globe.radius / view.zoom, power = 10 ** Math.floor(Math.log10(150 * perUnit));
  const length = power * [5, 2, 1].find(step => step * power <= 150 * perUnit), [bar, text] = byId("scale").children;
  bar.setAttribute("d", `M0 -5V0H${length / perUnit}V-5`);
  text.textContent = `${figure(length)} km`;
}
