"use strict";
const plan = JSON.parse(document.getElementById("plan").textContent);
const panel = document.getElementById("panel");
// Only a schedule has these: a layer for each day, and the tanks that are not due or are at risk.
const { layers = [], notDue = [], atRisk = [] } = plan;
const crowded = plan.places.length > 500;
const at = (node) => plan.places[node];

// Text reaches the page only as textContent, so none of it is ever read as markup.
function add(parent, tag, text = "", className = "") {
  const element = Object.assign(document.createElement(tag), { textContent: text, className });
  parent?.append(element);
  return element;
}

function card(lines) {
  const element = add(null, "div");
  lines.forEach((line) => add(element, "div", line));
  return element;
}

function toggle(parent, text, note, checked, change) {
  const label = add(parent, "label");
  const box = Object.assign(add(label, "input"), { type: "checkbox", checked });
  add(add(label, "span", text), "small", note);
  box.addEventListener("change", () => change(box.checked));
  return box;
}

const map = L.map("map", {
  crs: plan.onEarth ? L.CRS.EPSG3857 : L.CRS.Simple,
  renderer: L.canvas({ tolerance: L.Browser.mobile ? 10 : 4 }),
  minZoom: plan.onEarth ? 0 : -3,
  maxZoom: 19,
  zoomSnap: 0.25,
});
map.attributionControl.setPrefix("Leaflet");
map.fitBounds(plan.places, { padding: [24, 24], maxZoom: plan.onEarth ? 17 : 4 });

// A line with arrowheads, which are spaced on the screen and so suit every zoom.
const Directed = L.Polyline.extend({
  _updatePath() {
    L.Polyline.prototype._updatePath.call(this);
    if (!this._renderer._drawing) return;
    const pen = this._renderer._ctx;
    const size = crowded ? 4.5 : 7;
    pen.fillStyle = this.options.color;
    for (const points of this._parts) {
      let since = 50;
      points.slice(1).forEach((to, k) => {
        const from = points[k];
        const length = from.distanceTo(to);
        since += length;
        if (length < 4 * size || since < 90) return;
        since = 0;
        pen.save();
        pen.translate((from.x + to.x) / 2, (from.y + to.y) / 2);
        pen.rotate(Math.atan2(to.y - from.y, to.x - from.x));
        pen.beginPath();
        [[1, 0], [-0.8, 0.7], [-0.8, -0.7]].forEach(([x, y]) => pen.lineTo(x * size, y * size));
        pen.fill();
        pen.restore();
      });
    }
  },
});

// Stops at one place share a card, and their marks stand side by side.
const sharing = new Map();
function rank(node, lines) {
  const place = String(at(node));
  if (!sharing.has(place)) sharing.set(place, []);
  return sharing.get(place).push(lines) - 1;
}
function cards(node) {
  const element = add(null, "section");
  sharing.get(String(at(node))).forEach((lines) => element.append(card(lines)));
  return element;
}

// A tall card moves down or up, so that the map's edge does not cut it off.
map.on("tooltipopen", ({ tooltip }) => {
  const element = tooltip.getElement();
  element.style.marginTop = "0";
  const [own, frame] = [element, map.getContainer()].map((each) => each.getBoundingClientRect());
  element.style.marginTop = `${Math.max(frame.top - own.top, Math.min(0, frame.bottom - own.bottom))}px`;
});

function mark(node, lines, label, color) {
  const shift = rank(node, lines);
  if (crowded) {
    return L.circleMarker(at(node), { radius: 2.2, color: "#fff", weight: 0.5, fillColor: color, fillOpacity: 1 })
      .bindTooltip(() => cards(node));
  }
  const html = add(null, "span", label);
  html.style.background = color;
  const iconAnchor = [9 - 17 * (shift % 5), 9 - 17 * Math.floor(shift / 5)];
  return L.marker(at(node), { icon: L.divIcon({ html, className: "stop", iconSize: [18, 18], iconAnchor }) })
    .bindTooltip(() => cards(node));
}

plan.depots.forEach(([node, lines]) => {
  rank(node, lines);
  L.marker(at(node), { icon: L.divIcon({ className: "depot", iconSize: [18, 18] }), zIndexOffset: 500 })
    .bindTooltip(() => cards(node))
    .addTo(map);
});
plan.unserved.forEach(([node, lines]) => mark(node, lines, "×", "#777").addTo(map));
const routes = plan.routes.map(({ colour: color, nodes, line, stops, trips }) => ({
  shown: true,
  trips: L.layerGroup(trips.map(([way, chance]) => L.polyline(way.map(at), {
    color, weight: crowded ? 1 : 2, dashArray: "3 7", opacity: (crowded ? 0.5 : 1) * (0.25 + 0.6 * chance), interactive: false,
  }))),
  line: new Directed(line.map(at), { color, weight: crowded ? 1.3 : 2.5, smoothFactor: 0, interactive: false }),
  stops: L.layerGroup(stops.map((lines, k) => mark(nodes[k + 1], lines, k + 1, color))),
}));
const otherTanks = L.layerGroup(notDue.map(([node, lines]) => {
  rank(node, lines);
  return L.circleMarker(at(node), { radius: crowded ? 1.5 : 3.5, stroke: false, fillColor: "#999", fillOpacity: 0.7 })
    .bindTooltip(() => cards(node));
})).addTo(map);
let showTrips = true;

function draw() {
  for (const kind of ["trips", "line", "stops"]) {
    for (const route of routes) {
      const wanted = route.shown && (showTrips || kind !== "trips");
      map[wanted ? "addLayer" : "removeLayer"](route[kind]);
    }
  }
}

draw();

// A route's stops in order, each with its windows and its range of arrival on the day's axis.
function timeline(parent, { day: [first, last], ends, stops, times, nodes, colour, breakRule }, marks) {
  const share = (time) => Math.min(100, Math.max(0, (100 * (time - first)) / (last - first || 1)));
  const band = (track, from, to, className) => {
    const element = add(track, "i", "", className);
    Object.assign(element.style, { left: `${share(from)}%`, right: `${100 - share(to)}%` });
    return element;
  };
  const head = add(parent, "div", "", "visit");
  ["", "", ""].forEach((text) => add(head, "span", text));
  const axis = add(head, "small", "", "ends");
  ends.forEach((time) => add(axis, "span", time));
  parent.style.setProperty("--time", `${Math.max(...times.map(([, arrival]) => arrival.length), 5)}ch`);
  times.forEach(([earliest, arrival, latest, windows], k) => {
    const row = add(parent, "button", "", "visit");
    [k + 1, stops[k][0], arrival].forEach((text) => add(row, "span", text));
    const track = add(row, "span", "", "track");
    windows.forEach(([opens, closes]) => band(track, opens, closes, "window"));
    band(track, earliest, latest, "range").style.background = colour;
    row.title = stops[k].join("\n");
    row.addEventListener("click", () => {
      map.panTo(at(nodes[k + 1]));
      marks.eachLayer((each) => each.closeTooltip());
      marks.getLayers()[k].openTooltip();
    });
  });
  add(parent, "small", "Bars hold nine arrivals in ten. Pale bands are opening hours.");
  if (breakRule) add(parent, "small", breakRule);
}

add(panel, "h1", plan.title);
add(panel, "p", plan.summary);
plan.violations.forEach((cause) => add(panel, "p", `Limit not kept: ${cause}`, "broken"));
if (atRisk.length) add(panel, "p", `At risk: ${atRisk.join(", ")}`, "broken");
for (const reason of new Set(plan.unserved.map(([, , why]) => why))) {
  const names = plan.unserved.filter(([, , why]) => why === reason).map(([, lines]) => lines[0]);
  add(panel, "p", `Not served: ${names.join(", ")} (${reason})`, "broken");
}
const list = add(panel, "div", "", "routes");
// Ticks or clears the boxes of the days and the routes in the layers that `chosen` accepts.
function show(on, chosen = () => true) {
  days.forEach(({ box }, layer) => { if (chosen(layer)) box.checked = on; });
  routes.forEach((route, k) => { if (chosen(plan.routes[k].layer)) route.shown = boxes[k].checked = on; });
  draw();
}
const days = layers.map(({ name, figures, colour }, layer) => {
  const box = toggle(list, name, figures, true, (on) => show(on, (each) => each === layer));
  box.style.accentColor = colour;
  const vehicles = add(list, "details", "", "day");
  add(vehicles, "summary", "Vehicles");
  return { box, vehicles };
});
const boxes = plan.routes.map(({ name, figures, colour, layer }, k) => {
  const parent = days[layer]?.vehicles ?? list;
  const box = toggle(parent, name, figures, true, (on) => { routes[k].shown = on; draw(); });
  box.style.accentColor = colour;
  const stops = add(parent, "details");
  add(stops, "summary", "Stops and times");
  stops.addEventListener("toggle", () => timeline(stops, plan.routes[k], routes[k].stops), { once: true });
  stops.open = k === 0 && !crowded;
  return box;
});
add(panel, "h2", "Show");
if (routes.length > 1) toggle(panel, days.length ? "All days" : "All vehicles", "", true, (on) => show(on));
if (notDue.length) {
  toggle(panel, "Tanks that are not due", "Grey dots", true, (on) => map[on ? "addLayer" : "removeLayer"](otherTanks));
}
toggle(panel, `Likely trips to ${plan.verb}`, "Dashed, and darker the more often", true, (on) => { showTrips = on; draw(); });
if (plan.onEarth) {
  const { address, own, openStreetMap, credit } = plan.tiles;
  const credits = [
    openStreetMap && '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    credit && add(null, "span", credit).innerHTML,
  ];
  const tiles = L.tileLayer(address, { maxZoom: 19, attribution: credits.filter(Boolean).join(", ") });
  const note = own ? "" : "OpenStreetMap answers only if this page is on a web server";
  toggle(panel, "Background map", note, own, (on) => map[on ? "addLayer" : "removeLayer"](tiles));
  if (own) map.addLayer(tiles);
}
for (const { title, note, ends, counts } of plan.spreads) {
  add(panel, "h2", title);
  add(panel, "small", note);
  const bars = add(panel, "div", "", "bars");
  counts.forEach((count) => { add(bars, "div").style.height = `${(100 * count) / Math.max(...counts)}%`; });
  const axis = add(panel, "small", "", "ends");
  ends.forEach((end) => add(axis, "span", end));
}
