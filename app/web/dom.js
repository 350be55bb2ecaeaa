// Small helpers for building the page. Text is only ever set as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function number(value, digits = 6) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  const text = size !== 0 && size < 1e-4 ? value.toExponential(1) : String(Number(value.toPrecision(digits)));
  return text.replace(/^-/, "−");
}

export const signed = (value, digits = 3) => (value > 0 ? "+" : "") + number(value, digits);

export const percent = (value, digits = 3) => (value === null ? "–" : `${number(100 * value, digits)} %`);

export function showWarnings(list, warnings) {
  list.replaceChildren(...warnings.map((warning) => element("li", {}, warning.message)));
}
