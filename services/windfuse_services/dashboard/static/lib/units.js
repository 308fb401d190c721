// Numbers and times in words, in the viewer's units. What is unknown is a dash, never 0.

import { settings } from "./settings.js";

export const KNOT_MS = 1852 / 3600;
export const DASH = "–";

const PER_MS = { kt: 1 / KNOT_MS, "m/s": 1, "km/h": 3.6 };
const PER_M = { ft: 1 / 0.3048, m: 1 };

export const known = Number.isFinite;
export const inSpeed = (ms) => (known(ms) ? ms * PER_MS[settings.speed] : NaN);
export const inHeight = (m) => (known(m) ? m * PER_M[settings.height] : NaN);

// The top of the charts, which is a round number in either unit.
export const topM = (chosen = settings.top) =>
  settings.height === "ft" ? (chosen / 0.3) * 0.3048 : +chosen;

export function number(value, decimals = 0, unit = "") {
  if (!known(value)) return DASH;
  const digits = Math.abs(value).toFixed(decimals);
  const grouped =
    Math.abs(value) < 1e4 ? digits : digits.replace(/\B(?=(\d{3})+(?!\d))/g, "\u00a0");
  return `${value < 0 && +digits ? "−" : ""}${grouped}${unit}`;
}

export const signed = (value, decimals, unit) =>
  (+value?.toFixed(decimals) > 0 ? "+" : "") + number(value, decimals, unit);

const speedDecimals = () => (settings.speed === "m/s" ? 1 : 0);
export const bareSpeed = (ms) => number(inSpeed(ms), speedDecimals());
export const speed = (ms) => number(inSpeed(ms), speedDecimals(), ` ${settings.speed}`);

// Rounded up, so that no doubt reads as none.
export function doubt(ms) {
  const scale = 10 ** speedDecimals();
  return known(ms) ? `±${number(Math.ceil(inSpeed(ms) * scale) / scale, speedDecimals())}` : DASH;
}

export function height(m) {
  const step = settings.height === "ft" ? 10 : 1;
  return number(Math.round(inHeight(m) / step) * step, 0, ` ${settings.height}`);
}

export const direction = (deg) =>
  known(deg) ? `${String(Math.round(deg) || 360).padStart(3, "0")}°` : DASH;

export function duration(seconds) {
  if (!known(seconds)) return DASH;
  if (seconds < -5) return `${duration(-seconds)} ahead`;
  const [size, unit] = [
    [31_557_600, "years"],
    [86_400, "days"],
    [3600, "h"],
    [60, "min"],
  ].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return number(Math.max(seconds, 0) / size, 0, ` ${unit}`);
}

export const iso = (time) => new Date(time * 1000).toISOString();
export const clock = (time) => iso(time).slice(11, 19);
export const moment = (time) => `${iso(time).slice(0, 10)} ${clock(time)} UTC`;
