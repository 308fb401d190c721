// A balloon's track, and how well each station's readings fit it.

import { figures, html, svg } from "../lib/dom.js";
import { grouped } from "../lib/live.js";
import {
  clockTicks,
  frame,
  label,
  numberTicks,
  picture,
  px,
  rem,
  roundStep,
  scale,
} from "../lib/plot.js";
import { DASH, height, known, number, signed } from "../lib/units.js";
import { inWords } from "../lib/wind.js";
import { track } from "./track.js";

const ANGLES = ["azimuth", "elevation"];

export function balloon(scene, name, residuals, current) {
  const points = scene.pointsOf(name);
  const last = current ? points.at(-1) : null;
  const times = residuals.map((row) => row.time);
  const span = [Math.min(...times) - 5, Math.max(...times) + 5];
  const stations = [...grouped(residuals, "station")].sort(([a], [b]) =>
    String(a).localeCompare(b),
  );
  return [
    figures([
      ["Wind", last ? inWords(last) : DASH],
      ["Height", height(last?.height_m)],
      ["Misread", number(residuals.filter((row) => row.misread).length)],
    ]),
    track("pibal", points, scene.site.stations),
    html(
      "p.legend",
      html("span", "Read minus expected, °"),
      html("span.azimuth", "● azimuth"),
      html("span.elevation", "○ elevation"),
      html("span", "✕ misread"),
    ),
    html(
      "div",
      stations.map(([station, rows], i) => fit(station, rows, span, i === stations.length - 1)),
    ),
  ];
}

function fit(station, rows, span, timed) {
  const unit = rem();
  const size = [25 * unit, (timed ? 5 : 4.1) * unit];
  const misread = (row, angle) => [angle, "both"].includes(row.misread);
  const sound = (angle) =>
    rows.filter((row) => known(row[`${angle}_residual_deg`]) && !misread(row, angle));
  const largest = Math.max(
    0.2,
    ...ANGLES.flatMap((angle) => sound(angle).map((row) => Math.abs(row[`${angle}_residual_deg`]))),
  );
  const x = scale(span, [2.4 * unit, size[0] - 1.5 * unit]);
  const y = scale([-roundStep(largest), roundStep(largest)], [3.6 * unit, 1.3 * unit]);
  const dots = ANGLES.map((angle) =>
    sound(angle).map((row) =>
      svg(`circle.${angle}`, {
        cx: px(x(row.time)),
        cy: px(y(row[`${angle}_residual_deg`])),
        r: 1.8,
      }),
    ),
  );
  const northError = rows.findLast((row) => known(row.north_error_deg))?.north_error_deg;
  return picture(
    size,
    `Residuals of station ${station}`,
    frame(
      x,
      clockTicks(x).map(([time, text]) => [time, timed && text]),
      y,
      numberTicks(scale([y.low, y.high], [0, 2 * unit]), 1),
    ),
    label(
      "start.name",
      x.from,
      0.55 * unit,
      station,
      known(northError) && svg("tspan", ` north error ${signed(northError, 1, "°")}`),
    ),
    dots,
    rows.filter((row) => row.misread).map((row) => label("middle.cross", x(row.time), y(0), "✕")),
  );
}
