// What the airfield acts on: alerts, runways and winds aloft.

import { badge, html, nothing, table, unknown } from "../lib/dom.js";
import { settings } from "../lib/settings.js";
import { DASH, bareSpeed, clock, direction, doubt, height, speed } from "../lib/units.js";
import { directionOf, doubtOf, hasWind, speedOf } from "../lib/wind.js";

const LIMITS = { within: ["good", "Within"], exceeded: ["bad", "Over"] };

// With no one to watch for them, an empty list does not mean that all is well.
export function alerts(scene) {
  const { why, rows } = scene.view("aloft");
  const standing = (scene.sections.alert ?? []).filter((alert) => alert.active);
  const lines = standing.map((alert) =>
    html(
      "p.alert",
      badge(["strong", "severe"].includes(alert.level) ? "bad" : "doubt", alert.level || "alert"),
      html("span", alert.text || alert.name),
      html("time", `since ${clock(alert.time)}${why ? ", not confirmed now" : ""}`),
    ),
  );
  if (lines.length) return lines;
  if (why) return html("p.quiet", badge("doubt", "Alerts unknown"), why);
  const blind = !rows.some(hasWind);
  return html(
    "p.quiet",
    badge(blind ? "plain" : "good", "No alerts"),
    blind ? "Shear is unknown: there is no wind aloft" : "Watching shear, runway limits and masts",
  );
}

export function runways(scene) {
  if (!scene.site.runways.length) return null;
  const { rows, why } = scene.view("runways");
  if (why) return nothing("Runway components unknown");
  const side = (ms, positive, negative) => {
    const amount = bareSpeed(Math.abs(ms ?? NaN));
    return parseFloat(amount) ? `${amount} ${ms < 0 ? negative : positive}` : amount;
  };
  const lines = rows.map((row) => {
    const name = html(
      "b",
      row.runway,
      row.favoured && !row.stale && html("span.favoured", " favoured"),
    );
    if (row.stale) return [name, DASH, DASH, DASH, badge("plain", "Unknown")];
    // The downwind end is over its limit on most days, which is no cause for alarm.
    const spare =
      row.limits === "exceeded" &&
      rows.some((other) => other.favoured && other.limits === "within");
    const limits = badge(
      ...(spare ? ["plain", "✕ Over"] : (LIMITS[row.limits] ?? ["plain", "Unknown"])),
    );
    return [
      name,
      side(row.headwind_ms, "head", "tail"),
      side(row.crosswind_ms, "R", "L"),
      bareSpeed(row.crosswind_gust_ms),
      limits,
    ];
  });
  return table(["Runway", `#Along, ${settings.speed}`, "#Cross", "#Cross gust", "#Limits"], lines);
}

export function aloft(scene) {
  const { rows, why } = scene.view("aloft");
  if (why) return unknown(why);
  const lines = rows
    .toReversed()
    .map((row) =>
      hasWind(row) && !row.stale
        ? [
            height(row.height_m),
            html("b", direction(directionOf(row))),
            html("b", speed(speedOf(row))),
            html("span.soft", doubt(doubtOf(row))),
          ]
        : [height(row.height_m), "", html("span.soft", "unknown"), ""],
    );
  return table(["#Height", "#From", "#Speed", "#2σ"], lines);
}
