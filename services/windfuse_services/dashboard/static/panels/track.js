// One source's track from above, with the stations that follow it.

import { svg } from "../lib/dom.js";
import { label, pathThrough, picture, px, rem, roundStep } from "../lib/plot.js";
import { markers } from "../lib/symbols.js";
import { known, number } from "../lib/units.js";

export function track(family, points, stations = []) {
  const unit = rem();
  const size = [25 * unit, 8 * unit];
  const places = [
    ...points,
    ...stations.map((s) => ({ east: s.east_m / 1000, north: s.north_m / 1000 })),
  ].filter((p) => known(p.east));
  if (!places.length) return null;
  const [easts, norths] = ["east", "north"].map((name) =>
    [Math.min, Math.max].map((pick) => pick(...places.map((p) => p[name]))),
  );
  const perKm = Math.min(
    ...[easts, norths].map(([low, high], i) => (size[i] - 2.4 * unit) / Math.max(high - low, 0.1)),
  );
  const place = (east, north) => [
    size[0] / 2 + (east - (easts[0] + easts[1]) / 2) * perKm,
    size[1] / 2 - (north - (norths[0] + norths[1]) / 2) * perKm,
  ];
  const path = points.filter((p) => known(p.east)).map((p) => place(p.east, p.north));
  const sights = stations.map(({ name, east_m, north_m }) => {
    const [x, y] = place(east_m / 1000, north_m / 1000);
    const sight = path.length > 0 && svg("path.ring", { d: pathThrough([[x, y], path.at(-1)]) });
    return [
      sight,
      svg("circle.station", { cx: px(x), cy: px(y), r: 3 }),
      label("end", x - 7, y, name),
    ];
  });
  const barKm = roundStep((2 * unit) / perKm);
  return picture(
    size,
    "The track from above",
    sights,
    svg(`path.trace.${family}`, { d: pathThrough(path) }),
    markers(family, path.slice(-1), 1.2),
    svg("path.ticks", { d: `M1 ${px(size[1] - 6)}v4h${px(barKm * perKm)}v-4` }),
    label("start", 1, size[1] - unit, number(barKm * 1000, 0, " m")),
  );
}
