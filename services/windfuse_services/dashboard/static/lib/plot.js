// Axes and paths. A plot is drawn at its size in pixels, so that its text is never scaled.

import { svg } from "./dom.js";
import { clock, known, number } from "./units.js";

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
export const px = (value) => Math.round(value * 10) / 10;
export const at = (x, y, more = "") => `translate(${px(x)} ${px(y)})${more}`;
export const label = (kind, x, y, ...words) => svg(`text.${kind}`, { x: px(x), y: px(y) }, words);

export const picture = ([width, height], about, ...marks) =>
  svg(
    "svg",
    { viewBox: `0 0 ${px(width)} ${px(height)}`, role: "img", "aria-label": about },
    marks,
  );

export function scale([low, high], [from, to]) {
  return Object.assign((value) => from + ((value - low) / (high - low)) * (to - from), {
    low,
    high,
    from,
    to,
  });
}

// The first of 1, 2, 5, 10… that is at least this.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least * 0.999);
}

export function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from(
    { length: Math.floor(high / step + 1e-9) - first + 1 },
    (_, i) => (first + i) * step,
  );
}

const leastStep = (axis, gapRem) =>
  ((axis.high - axis.low) * gapRem * rem()) / Math.max(Math.abs(axis.to - axis.from), 1);

export function numberTicks(axis, gapRem = 2.4) {
  const step = roundStep(leastStep(axis, gapRem));
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return multiples(step, axis.low, axis.high).map((value) => [value, number(value, decimals)]);
}

export function clockTicks(axis) {
  const least = leastStep(axis, 5);
  const step =
    [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600].find((s) => s >= least) ??
    Math.ceil(least / 43_200) * 43_200;
  return multiples(step, axis.low, axis.high).map((time) => [
    time,
    clock(time).slice(0, step < 60 ? 8 : 5),
  ]);
}

// Grid lines with their labels. A tick is a value and its text, which may be empty.
export function frame(x, xTicks, y, yTicks) {
  const lines = [
    ...xTicks.map(([value]) => `M${px(x(value))} ${px(y.from)}V${px(y.to)}`),
    ...yTicks.map(([value]) => `M${px(x.from)} ${px(y(value))}H${px(x.to)}`),
  ];
  const unit = rem();
  return svg(
    "g",
    svg("path.grid", { d: lines.join("") }),
    xTicks.map(([value, text]) => text && label("middle", x(value), y.from + 0.85 * unit, text)),
    yTicks.map(([value, text]) => text && label("end", x.from - 0.4 * unit, y(value), text)),
  );
}

// Stretches of a list in which every item is good and follows the one before.
export function runs(items, isGood, follows = () => true) {
  const found = [];
  items.forEach((item, i) => {
    if (!isGood(item)) return;
    if (!i || !isGood(items[i - 1]) || !follows(items[i - 1], item)) found.push([]);
    found.at(-1).push(item);
  });
  return found;
}

// A point that is unknown breaks the line.
export const pathThrough = (points) =>
  runs(points, (point) => point.every(known))
    .map((run) => `M${run.map((point) => point.map(px).join(" ")).join("L")}h0`)
    .join("");

// Nothing outside a box is drawn.
export function clipped(x, y, ...marks) {
  const box = {
    x: px(x.from),
    y: px(y.to),
    width: px(Math.max(x.to - x.from, 0)),
    height: px(Math.max(y.from - y.to, 0)),
  };
  return svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, marks);
}
