// From above: the field at one height, and all that flies.

import { html, nothing, svg, table, unknown } from "../lib/dom.js";
import {
  at,
  label,
  multiples,
  pathThrough,
  picture,
  px,
  rem,
  roundStep,
  runs,
} from "../lib/plot.js";
import { FLYING_S } from "../lib/scene.js";
import { settings } from "../lib/settings.js";
import { barb, familyClass, legend, markers, shade, symbol } from "../lib/symbols.js";
import { height, known, number } from "../lib/units.js";
import { between, bracket, inWords, offsetKm } from "../lib/wind.js";

const TRAIL_S = 600;
const NEAREST = 7;

const distinct = (values) => [...new Set(values)].sort((a, b) => a - b);

export const gridHeights = (scene) => distinct(scene.sections.grid?.height_m ?? []);

export const planLegend = (scene) => legend(scene.tracks);

export function plan(scene, size) {
  if (scene.trouble) return unknown(scene.trouble);
  const unit = rem();
  const perKm = (Math.min(...size) / 2 - 0.5 * unit) / +settings.range;
  const place = (east, north) => [size[0] / 2 + east * perKm, size[1] / 2 - north * perKm];
  const { rows, why } = scene.view("grid");
  const field = fieldMarks(
    scene,
    rows.filter((row) => row.height_m === +settings.level),
    size,
    perKm,
  );
  return picture(
    size,
    "Plan view of the wind field and its sources",
    svg("g.field", field),
    rings(size, perKm),
    svg("g", ground(scene.site, place, perKm)),
    svg("g", flyers(scene.tracks, place, size)),
    label(
      "start.remark",
      0.5 * unit,
      0.9 * unit,
      field.length ? "↑ N" : `Field unknown ${why ? `· ${why}` : "at this height"}`,
    ),
  );
}

// The grid's wind on a lattice that suits the screen. It is unknown where any corner is.
function fieldMarks(scene, level, [width, tall], perKm) {
  const side = Math.round(Math.sqrt(level.length));
  if (!side || side * side !== level.length) return [];
  const origin = scene.origin;
  const middle = Math.floor(side / 2);
  const easts = level
    .slice(middle * side, (middle + 1) * side)
    .map((row) => offsetKm(origin, row)[0]);
  const norths = level.filter((_, i) => i % side === middle).map((row) => offsetKm(origin, row)[1]);
  const gap = Math.round(4.6 * rem());
  const lattice = (extent) =>
    multiples(gap, -extent / 2 - gap, extent / 2).map((offset) => offset + gap / 2);
  return lattice(width).flatMap((dx) =>
    lattice(tall).flatMap((dy) => {
      const [[i, eastward], [j, northward]] = [
        bracket(easts, dx / perKm),
        bracket(norths, -dy / perKm),
      ];
      const along = (row) => between(level[row * side + i], level[row * side + i + 1], eastward);
      const wind = i >= 0 && j >= 0 && between(along(j), along(j + 1), northward);
      if (!wind) return [];
      const [x, y] = [Math.round(width / 2 + dx), Math.round(tall / 2 + dy)];
      const cell = svg("rect.cell", {
        x: x - gap / 2,
        y: y - gap / 2,
        width: gap,
        height: gap,
        opacity: shade(wind) / 2,
      });
      return [cell, barb(x, y, wind, { size: 1.2, southern: origin.latitude < 0 })];
    }),
  );
}

function rings([width, tall], perKm) {
  const radii = multiples(roundStep(+settings.range / 3), 0.1, Math.hypot(width, tall) / 2 / perKm);
  const ring = (km) => [
    svg("circle.ring", { r: px(km * perKm) }),
    label("middle.halo", 0, km * perKm, number(km, 0, " km")),
  ];
  return svg("g", { transform: at(width / 2, tall / 2) }, radii.map(ring));
}

// The site file gives a runway no place or length, so it is a symbol at the origin.
function ground(site, place, perKm) {
  const half = px(Math.max(0.4 * perKm, 0.7 * rem()));
  const runways = site.runways.map((runway) =>
    svg("path.paving", {
      d: `M0 ${-half}V${half}`,
      transform: at(...place(0, 0), ` rotate(${runway.heading_deg})`),
    }),
  );
  const stations = site.stations.map(({ name, east_m, north_m }) => {
    const [x, y] = place(east_m / 1000, north_m / 1000);
    return [
      svg("circle.station", { cx: px(x), cy: px(y), r: 3 }),
      label("end.halo", x - 7, y, name),
    ];
  });
  return [runways, perKm > 4 * rem() && stations];
}

function flyers(tracks, place, [width, tall]) {
  const [unit, named] = [rem(), []];
  const spots = tracks.map(({ points }) => place(points.at(-1).east, points.at(-1).north));
  return tracks.map(({ source, family, points }) => {
    const last = points.at(-1);
    const [x, y] = place(last.east, last.north);
    const stretches = runs(
      points,
      (point) => point.age < TRAIL_S,
      (a, b) => b.time - a.time < FLYING_S,
    );
    const d = stretches
      .map((run) => pathThrough(run.map((point) => place(point.east, point.north))))
      .join("");
    const trail = svg(`path.trail.${familyClass(family)}`, { d });
    if (last.age > FLYING_S || !known(x) || x < 0 || x > width || y < 0 || y > tall) return trail;
    const free = (row) =>
      !named.some(([a, b]) => Math.abs(a - x) < 7 * unit && Math.abs(b - row) < 0.9 * unit) &&
      !spots.some(
        ([a, b]) => a > x + 0.3 * unit && a < x + 8 * unit && Math.abs(b - row) < 0.7 * unit,
      );
    const row = [-0.8, 0.9, -1.7, 1.8, -2.6].map((lines) => y + lines * unit).find(free);
    named.push([x, row]);
    const name =
      row &&
      label(
        "start.halo.name",
        x + 0.6 * unit,
        row,
        source,
        svg("tspan", ` ${height(last.height_m)}`),
      );
    return svg("g.flyer", trail, markers(family, [[x, y]], 1.3), name);
  });
}

export function nearest(scene) {
  const flying = scene.tracks
    .map(({ source, family, points }) => ({ source, family, ...points.at(-1) }))
    .map((last) => ({ ...last, km: Math.hypot(last.east, last.north) }))
    .filter((last) => last.age < FLYING_S && known(last.km));
  if (!flying.length) return nothing("Nothing is reporting.");
  const rows = flying.sort((a, b) => a.km - b.km).slice(0, NEAREST);
  const line = (row) => [
    html("b", symbol(row.family), row.source),
    number(row.km, 1, " km"),
    height(row.height_m),
    inWords(row),
  ];
  return table(["Source", "#Distance", "#Height", "#Its wind"], rows.map(line));
}
