// Speed and direction by height: the fused profile with its doubt, and each source's own winds.

import { html, svg, unknown } from "../lib/dom.js";
import { grouped } from "../lib/live.js";
import {
  clipped,
  frame,
  label,
  multiples,
  numberTicks,
  pathThrough,
  picture,
  rem,
  runs,
  scale,
} from "../lib/plot.js";
import { settings } from "../lib/settings.js";
import { legend, markers } from "../lib/symbols.js";
import { direction, inHeight, inSpeed, topM } from "../lib/units.js";
import { directionOf, doubtOf, hasWind, speedOf, wrapped } from "../lib/wind.js";

const POINTS_S = 600;

export function profileLegend(scene) {
  return [
    html("span", html("i.swatch"), "Fused, ±2σ"),
    legend(scene.nearbyWinds(topM(), POINTS_S)),
  ];
}

export function profile(scene, size) {
  const [top, unit] = [topM(), rem()];
  const { rows, why } = scene.view("profile");
  const levels = rows.filter((_, i) => !(rows[i - 1]?.height_m >= top));
  const [fused, points] = [levels.filter(hasWind), scene.nearbyWinds(top, POINTS_S)];
  if (!fused.length && !points.length)
    return unknown(why ?? "Nothing has measured the wind here lately");

  const [left, right] = [3.2 * unit, size[0] - 0.9 * unit];
  const split = left + (right - left) * 0.56;
  const y = scale([0, inHeight(top)], [size[1] - 2.5 * unit, 1.3 * unit]);
  const fastest = Math.max(
    5,
    ...fused.map((row) => speedOf(row) + Math.min(doubtOf(row) || 0, 5)),
    ...points.map(speedOf),
  );
  const speeds = scale([0, inSpeed(Math.ceil(fastest / 2.5) * 2.5)], [left, split - 0.8 * unit]);
  // The mean direction is in the middle, so that a wind about north is not cut in two.
  const middle = meanDirection(fused.length ? fused : points);
  const unwrapped = (row) => middle + wrapped(directionOf(row) - middle);
  const reach = [...fused, ...points].some((row) => Math.abs(unwrapped(row) - middle) > 88)
    ? 180
    : 90;
  const directions = scale([middle - reach, middle + reach], [split + 0.8 * unit, right]);
  const spread = (row) =>
    doubtOf(row) < speedOf(row) ? (Math.asin(doubtOf(row) / speedOf(row)) * 180) / Math.PI : 180;

  const half = (x, value, halfWidth, follows) => {
    const point = (row, offset = 0) => [x(value(row) + offset), y(inHeight(row.height_m))];
    const band = (run) =>
      pathThrough([
        ...run.map((r) => point(r, -halfWidth(r))),
        ...run.toReversed().map((r) => point(r, halfWidth(r))),
      ]);
    const stretches = runs(levels, hasWind, follows);
    const placed = (theirs) =>
      theirs.map((row) => point(row)).filter(([across]) => !Number.isNaN(across));
    return clipped(
      x,
      y,
      stretches.map((run) => svg("path.band", { d: band(run) })),
      svg(
        "g.points",
        [...grouped(points, "family")].map(([family, theirs]) =>
          markers(family, placed(theirs), 0.62),
        ),
      ),
      stretches.map((run) => svg("path.fused", { d: pathThrough(run.map((row) => point(row))) })),
    );
  };
  const heights = numberTicks(y);
  const bearings = multiples(
    directions.to - directions.from > 12 * unit ? reach / 3 : 90,
    directions.low,
    directions.high,
  ).map((deg) => [deg, direction((deg + 360) % 360).slice(0, 3)]);
  const under = (x, words) => label("middle", (x.from + x.to) / 2, size[1] - 0.5 * unit, words);
  return picture(
    size,
    "Wind speed and direction by height",
    frame(speeds, numberTicks(speeds), y, heights),
    frame(
      directions,
      bearings,
      y,
      heights.map(([value]) => [value, ""]),
    ),
    half(
      speeds,
      (row) => inSpeed(speedOf(row)),
      (row) => inSpeed(doubtOf(row)),
    ),
    half(directions, unwrapped, spread, (a, b) => Math.abs(unwrapped(a) - unwrapped(b)) < 180),
    label("start", 0, 0.4 * unit, `${settings.height} above the site`),
    under(speeds, `speed, ${settings.speed}`),
    under(directions, "from, ° true"),
    !fused.length &&
      label(
        "middle.remark",
        size[0] / 2,
        2.4 * unit,
        `Fused wind unknown${why ? `: ${why.toLowerCase()}` : ""}`,
      ),
  );
}

function meanDirection(rows) {
  const sum = (name) => rows.reduce((total, row) => total + row[name], 0);
  return Math.round((directionOf({ u_ms: sum("u_ms"), v_ms: sum("v_ms") }) || 180) / 30) * 30;
}
