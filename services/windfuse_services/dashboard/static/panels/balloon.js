// A balloon's track, and how well each station's readings fit it.

import { figures, html, svg } from "../lib/dom.js";
import { grouped } from "../lib/live.js";
import { clockTicks, frame, label, numberTicks, pathThrough, picture, px, rem, roundStep, scale } from "../lib/plot.js";
import { markers } from "../lib/symbols.js";
import { DASH, height, known, number, signed } from "../lib/units.js";
import { inWords } from "../lib/wind.js";

const ANGLES = ["azimuth", "elevation"];

export function balloon(scene, name, residuals, current) {
  const points = scene.tracks.find((track) => track.source === name)?.points ?? [];
  const last = current ? points.at(-1) : null;
  const times = residuals.map((row) => row.time);
  const span = [Math.min(...times) - 5, Math.max(...times) + 5];
  const stations = [...grouped(residuals, "station")].sort(([a], [b]) => String(a).localeCompare(b));
  return [
    figures([
      ["Wind", last ? inWords(last) : DASH],
      ["Height", height(last?.height_m)],
      ["Misread", number(residuals.filter((row) => row.misread).length)],
    ]),
    track(points, scene.site.stations),
    html("p.legend", html("span", "Read minus expected, °"), html("span.azimuth", "● azimuth"), html("span.elevation", "○ elevation"), html("span", "✕ misread")),
    stations.map(([station, rows]) => fit(station, rows, span)),
  ];
}

function track(points, stations) {
  const unit = rem();
  const size = [25 * unit, 8 * unit];
  const places = [...points, ...stations.map((s) => ({ east: s.east_m / 1000, north: s.north_m / 1000 }))].filter((p) => known(p.east));
  if (!places.length) return null;
  const [easts, norths] = ["east", "north"].map((name) => [Math.min, Math.max].map((pick) => pick(...places.map((p) => p[name]))));
  const perKm = Math.min(...[easts, norths].map(([low, high], i) => (size[i] - 2.4 * unit) / Math.max(high - low, 0.1)));
  const place = (east, north) => [size[0] / 2 + (east - (easts[0] + easts[1]) / 2) * perKm, size[1] / 2 - (north - (norths[0] + norths[1]) / 2) * perKm];
  const path = points.filter((p) => known(p.east)).map((p) => place(p.east, p.north));
  const sights = stations.map(({ name, east_m, north_m }) => {
    const [x, y] = place(east_m / 1000, north_m / 1000);
    const sight = path.length > 0 && svg("path.ring", { d: pathThrough([[x, y], path.at(-1)]) });
    return [sight, svg("circle.station", { cx: px(x), cy: px(y), r: 3 }), label("end", x - 7, y, name)];
  });
  const barKm = roundStep((2 * unit) / perKm);
  return picture(
    size,
    "The balloon's track from above",
    sights,
    svg("path.trace.pibal", { d: pathThrough(path) }),
    markers("pibal", path.slice(-1), 1.2),
    svg("path.ticks", { d: `M1 ${px(size[1] - 6)}v4h${px(barKm * perKm)}v-4` }),
    label("start", 1, size[1] - unit, number(barKm * 1000, 0, " m")),
  );
}

function fit(station, rows, span) {
  const unit = rem();
  const size = [25 * unit, 6 * unit];
  const misread = (row, angle) => [angle, "both"].includes(row.misread);
  const sound = (angle) => rows.filter((row) => known(row[`${angle}_residual_deg`]) && !misread(row, angle));
  const largest = Math.max(0.2, ...ANGLES.flatMap((angle) => sound(angle).map((row) => Math.abs(row[`${angle}_residual_deg`]))));
  const x = scale(span, [2.4 * unit, size[0] - 1.5 * unit]);
  const y = scale([-roundStep(largest), roundStep(largest)], [size[1] - 1.4 * unit, 1.4 * unit]);
  const dots = ANGLES.map((angle) =>
    sound(angle).map((row) => svg(`circle.${angle}`, { cx: px(x(row.time)), cy: px(y(row[`${angle}_residual_deg`])), r: 2.2 })),
  );
  const northError = rows.findLast((row) => known(row.north_error_deg))?.north_error_deg;
  return picture(
    size,
    `Residuals of station ${station}`,
    frame(x, clockTicks(x), y, numberTicks(scale([y.low, y.high], [0, 2 * unit]), 1)),
    label("start.name", x.from, 0.55 * unit, station, known(northError) && svg("tspan", ` north error ${signed(northError, 1, "°")}`)),
    dots,
    rows.filter((row) => row.misread).map((row) => label("middle.cross", x(row.time), y(0), "✕")),
  );
}
