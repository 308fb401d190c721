// The tip of the wind's vector as it changes with height.

import { svg, unknown } from "../lib/dom.js";
import { label, multiples, pathThrough, picture, px, rem, roundStep } from "../lib/plot.js";
import { settings } from "../lib/settings.js";
import { height, inSpeed, number, topM } from "../lib/units.js";
import { hasWind, speedOf } from "../lib/wind.js";

export function hodograph(scene, size) {
  const { rows, why } = scene.view("profile");
  const levels = rows.filter((row) => row.height_m <= topM());
  const winds = levels.filter(hasWind);
  if (!winds.length) return unknown(why ?? "Nothing has measured the wind here lately");

  // It shows the origin and the winds, not the empty quadrants.
  const unit = rem();
  const extent = (name) =>
    [Math.min, Math.max].map((pick) =>
      inSpeed(
        5 *
          (pick === Math.min ? Math.floor : Math.ceil)(
            pick(0, ...winds.map((row) => row[name])) / 5,
          ),
      ),
    );
  const [us, vs] = [extent("u_ms"), extent("v_ms")];
  const zoom = Math.min(
    ...[us, vs].map(([low, high], i) => (size[i] - 4 * unit) / Math.max(high - low, inSpeed(5))),
  );
  const [x0, y0] = [
    size[0] / 2 - ((us[0] + us[1]) / 2) * zoom,
    size[1] / 2 + ((vs[0] + vs[1]) / 2) * zoom,
  ];
  const tip = (row) => [x0 + inSpeed(row.u_ms) * zoom, y0 - inSpeed(row.v_ms) * zoom];

  const fastest = inSpeed(Math.max(5, ...winds.map(speedOf)));
  const eastward = us[1] >= -us[0] ? 1 : -1;
  const rings = multiples(roundStep(fastest / 4), 0.1, fastest * 2).map((value) => [
    svg("circle.ring", { cx: px(x0), cy: px(y0), r: px(value * zoom) }),
    label("middle.halo", x0 + eastward * value * zoom, y0 + 0.7 * unit, number(value)),
  ]);
  const doubts = winds.map((row) => {
    const [[cx, cy], radius] = [tip(row).map(px), (sigma) => px(2 * inSpeed(sigma ?? 0) * zoom)];
    return svg("ellipse", { cx, cy, rx: radius(row.u_sigma_ms), ry: radius(row.v_sigma_ms) });
  });
  const named = [];
  const names = [winds[0], winds.at(-1), ...winds].map((row) => {
    const [x, y] = tip(row);
    if (named.some(([a, b]) => Math.abs(a - x) < 4.2 * unit && Math.abs(b - y) < 1.6 * unit))
      return null;
    named.push([x, y]);
    return [
      svg("circle.level", { cx: px(x), cy: px(y), r: 3.5 }),
      label("middle.halo.name", x, y - 0.8 * unit, height(row.height_m)),
    ];
  });
  return picture(
    size,
    "Hodograph",
    svg("g.doubts", doubts),
    svg("path.grid", { d: `M0 ${px(y0)}H${px(size[0])}M${px(x0)} 0V${px(size[1])}` }),
    rings,
    svg("path.fused", { d: pathThrough(levels.map(tip)) }),
    names,
    label("start.halo", 0.2 * unit, 0.6 * unit, `${settings.speed}, toward; north is up`),
  );
}
