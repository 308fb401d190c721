// Wind arithmetic. Components are interpolated, never directions.

import { direction, known, speed } from "./units.js";

export const radians = (deg) => (deg * Math.PI) / 180;
// A difference of directions, from −180° to 180°.
export const wrapped = (deg) => (((deg % 360) + 540) % 360) - 180;
export const hasWind = (row) => known(row?.u_ms) && known(row.v_ms);
export const speedOf = (row) => (hasWind(row) ? Math.hypot(row.u_ms, row.v_ms) : NaN);
export const directionOf = (row) =>
  speedOf(row) > 0 ? 180 + (Math.atan2(row.u_ms, row.v_ms) * 180) / Math.PI : NaN;

// Twice the larger sigma.
export const doubtOf = (row) => 2 * Math.max(row.u_sigma_ms ?? NaN, row.v_sigma_ms ?? NaN);

// Whether its doubt is too large to act on: over 5 m/s, and over a third of the wind.
export const isDoubtful = (row) => doubtOf(row) > Math.max(5, speedOf(row) / 3);

export const inWords = (row) =>
  hasWind(row) ? `${direction(directionOf(row))} ${speed(speedOf(row))}` : "unknown";

// A share of the way from one wind to another; null unless both are known.
export function between(from, to, share) {
  if (!hasWind(from) || !hasWind(to)) return null;
  const names = ["u_ms", "v_ms", "u_sigma_ms", "v_sigma_ms"];
  return Object.fromEntries(
    names.map((n) => [n, (from[n] ?? NaN) * (1 - share) + (to[n] ?? NaN) * share]),
  );
}

// The index of the value that `at` follows in a rising list, and its share of the way to the next.
export function bracket(values, at) {
  const above = values.findIndex((value, i) => i > 0 && value >= at);
  if (above < 0 || at < values[0]) return [-1, 0];
  return [above - 1, (at - values[above - 1]) / (values[above] - values[above - 1])];
}

export function atHeight(profile, heightM) {
  const [below, share] = bracket(
    profile.map((row) => row.height_m),
    heightM,
  );
  return between(profile[below], profile[below + 1], share);
}

// Kilometres east and north of an origin, on a sphere: enough for a picture.
export function offsetKm(origin, place) {
  if (!known(origin?.latitude) || !known(place.latitude) || !known(place.longitude))
    return [NaN, NaN];
  const east = wrapped(place.longitude - origin.longitude);
  return [
    east * 111.2 * Math.cos(radians(origin.latitude)),
    (place.latitude - origin.latitude) * 111.2,
  ];
}
