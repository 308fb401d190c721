// Judging a reading. The worker's verdict counts; until it comes, the device makes a rough one.

import { radians, wrapped } from "../lib/wind.js";

const LEAST_JUMP_DEG = 4;

// With a decimal point or a comma. It is NaN for anything else, or outside the range.
export function parseAngle(text, low, high) {
  const value = /^\s*-?(\d+[.,]?\d*|[.,]\d+)\s*$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  return value >= low && value <= high ? value : NaN;
}

// Which angle is far from where the two readings before were heading, if one is.
export function jumped(reading, earlier) {
  if (earlier.length < 2) return "";
  const [first, second] = earlier.slice(-2);
  const ahead = (reading.time - second.time) / (second.time - first.time);
  const off = (name, weight) => {
    const expected = wrapped(second[name] - first[name]) * ahead;
    return (
      Math.abs(wrapped(reading[name] - second[name] - expected)) * weight >
      LEAST_JUMP_DEG * Math.max(ahead, 1) + Math.abs(expected) * weight
    );
  };
  const [azimuth, elevation] = [
    off("azimuth_deg", Math.cos(radians(reading.elevation_deg))),
    off("elevation_deg", 1),
  ];
  return azimuth && elevation ? "both" : azimuth ? "azimuth" : elevation ? "elevation" : "";
}

export const fingerprint = (residual) =>
  residual && `${residual.azimuth_residual_deg} ${residual.elevation_residual_deg}`;

// One station's latest entry of each time, oldest first, each with what is thought of it.
export function judged(entries, residuals) {
  const latest = [...new Map(entries.map((entry) => [entry.body.time, entry])).values()].sort(
    (a, b) => a.body.time - b.body.time,
  );
  let trusted = [];
  return latest.map((entry) => {
    const { time, station, balloon } = entry.body;
    const round = residuals.filter(
      (row) => row.balloon === balloon && Math.abs(row.time - time) < 0.01,
    );
    const residual = round.find((row) => row.station === station);
    // The verdict on the reading that a correction replaces says nothing of the correction.
    const judged =
      entry.state === "sent" && Boolean(residual) && fingerprint(residual) !== entry.replaces;
    const misread = judged ? residual.misread : jumped(entry.body, trusted);
    if (!misread) trusted.push(entry.body);
    else if (!judged) trusted = []; // the balloon may really have turned
    // Where only two stations disagree, the one that is blamed may be the one that was right.
    const rival =
      judged && round.length === 2 && round.find((row) => row !== residual && row.misread)?.station;
    return { ...entry, residual, judged, misread, rival };
  });
}
