// A sonde's radio link: what it saves, what it loses, and what it promises.

import { figures, html, svg } from "../lib/dom.js";
import { rowsOf } from "../lib/live.js";
import { clockTicks, frame, picture, px, rem, scale } from "../lib/plot.js";
import { known, number } from "../lib/units.js";
import { track } from "./track.js";

const TRACE_S = 600;

export function link(scene, latest) {
  return [
    html(
      "p.headline",
      html(
        "span",
        number(known(latest.saved) ? latest.saved * 100 : NaN, 1),
        html("small", " % of bytes saved"),
      ),
    ),
    figures([
      ["Frames", number(latest.frames)],
      ["Lost", number(latest.frames_lost)],
      ["Bytes", number(latest.bytes)],
    ]),
    figures([
      ["Position bound", number(latest.position_bound_m, 1, " m")],
      ["Temperature bound", number(latest.temperature_bound_c, 2, " °C")],
    ]),
    html("p.legend", html("span", "Frames as they came; a short mark follows a loss")),
    arrivals(rowsOf(latest.points), latest.time),
    track("sonde", scene.pointsOf(latest.source)),
  ];
}

function arrivals(points, until) {
  const unit = rem();
  const size = [25 * unit, 3.6 * unit];
  const x = scale([until - TRACE_S, until], [1.2 * unit, size[0] - 1.2 * unit]);
  const y = scale([0, 1], [size[1] - 1.4 * unit, 0.2 * unit]);
  const marks = points.map((row, i) => {
    if (row.time < x.low || !(row.frames > (points[i - 1]?.frames ?? 0))) return null;
    const lost = row.frames_lost > points[i - 1]?.frames_lost;
    return svg(lost ? "path.trace.lost" : "path.trace.sonde", {
      d: `M${px(x(row.time))} ${px(y(0))}V${px(y(lost ? 0.4 : 1))}`,
    });
  });
  return picture(size, "When frames came", frame(x, clockTicks(x), y, [[0, ""]]), marks);
}
