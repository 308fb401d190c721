// Making elements. Text only ever goes in as text nodes, so no name can become markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

// `html("p.soft", {title: "…"}, "text")`; the attributes may be left out.
const maker =
  (create) =>
  (selector, ...children) => {
    const [tag, ...classes] = selector.split(".");
    const attributes = children[0]?.constructor === Object ? children.shift() : {};
    return filled(create(tag), { class: classes.join(" ") || null, ...attributes }, children);
  };

export const html = maker((tag) => document.createElement(tag));
export const svg = maker((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
export const byId = (id) => document.getElementById(id);

// It changes only what differs, so focus and selection stay, and a screen reader is quiet.
export function show(element, ...children) {
  const wanted = document.createDocumentFragment();
  wanted.append(...present(children));
  mend(element, wanted);
}

function mend(element, wanted) {
  const [old, fresh] = [[...element.childNodes], [...wanted.childNodes]];
  old.slice(fresh.length).forEach((node) => node.remove());
  fresh.forEach((node, i) => {
    if (!old[i]) element.append(node);
    else if (old[i].isEqualNode(node)) return;
    else if (node.hasChildNodes() && old[i].cloneNode().isEqualNode(node.cloneNode()))
      mend(old[i], node);
    else old[i].replaceWith(node);
  });
}

// A column whose title begins with `#` holds numbers.
export function table(titles, rows) {
  const kinds = titles.map((title) => (title.startsWith("#") ? ".number" : ""));
  const head = titles.map((title, i) =>
    html(`th${kinds[i]}`, { scope: "col" }, title.replace("#", "")),
  );
  const body = rows.map((cells) =>
    html(
      "tr",
      cells.map((cell, i) => html(`td${kinds[i]}`, cell)),
    ),
  );
  return html("table", html("thead", html("tr", head)), html("tbody", body));
}

export const unknown = (why) => html("p.unknown", html("b", "Unknown"), html("span", why));
export const nothing = (why) => html("p.unknown", html("span", why));

// Each state has its own sign and word, so that colour is never the only difference.
const SIGNS = { good: "✓", doubt: "!", bad: "✕", plain: "" };
export const badge = (state, word) =>
  html(
    `span.badge.${state}`,
    SIGNS[state] && html("i", { "aria-hidden": true }, SIGNS[state]),
    word,
  );

export const figures = (pairs) =>
  html(
    "dl.figures",
    pairs.map(([name, value]) => html("div", html("dt", name), html("dd", value))),
  );
