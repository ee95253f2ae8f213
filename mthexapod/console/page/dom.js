// Every element is made here, and text only ever becomes a text node.
/** @import { Reading, Tag } from "../types.ts" */
import { UNKNOWN } from "./format.js";

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {Record<string, string | number>} Attributes */
/** @typedef {{ element: Element, render(): void }} View A part of the page. */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  setAttributes(element, attributes);
  element.append(...children);
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS(SVG, tag);
  setAttributes(element, attributes);
  element.append(...children);
  return element;
}

/** Makes the elements of a tree of tags. @param {Tag | string} tag @returns {Element | string} */
export function build(tag, inSvg = false) {
  if (typeof tag === "string") return tag;
  const [name, attributes, ...children] = tag;
  const isSvg = inSvg || name === "svg";
  const element = isSvg ? document.createElementNS(SVG, name) : document.createElement(name);
  setAttributes(element, attributes);
  element.append(...children.map((child) => build(child, isSvg)));
  return element;
}

/** @param {Element} element @param {Attributes} attributes */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
  }
}

/**
 * Leaves equal text alone, which keeps a selection and does not wake a screen reader.
 * @param {Element} element @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {Element} element @param {Reading | undefined} reading */
export function setReading(element, reading) {
  const [text = "", tone = ""] = reading ?? [];
  setText(element, text);
  setAttributes(element, { "data-tone": text === UNKNOWN ? "" : tone });
}

/** @param {Element} element @param {boolean} shown */
export function setShown(element, shown) {
  element.toggleAttribute("hidden", !shown);
}

/** @type {WeakMap<Element, string>} */
const built = new WeakMap();

/**
 * Rebuilds an element's children when `data` differs from the last time.
 * @template T
 * @param {Element} element @param {T} data @param {(data: T) => (Node | string)[]} make
 */
export function setChildren(element, data, make) {
  const key = JSON.stringify(data);
  if (built.get(element) === key) return;
  built.set(element, key);
  element.replaceChildren(...make(data));
}

/** @param {string} label @param {() => unknown} action @param {Attributes} attributes */
export function button(label, action, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", () => isBarred(element) || action());
  return element;
}

/**
 * Bars a control for a reason, or frees it. `disabled` would throw the keyboard's focus away.
 * @param {Element} element @param {string | undefined} reason
 */
export function setBarred(element, reason) {
  setAttributes(element, { "aria-disabled": String(Boolean(reason)), title: reason ?? "" });
}

/** @param {Element} element */
function isBarred(element) {
  return element.getAttribute("aria-disabled") === "true";
}

/**
 * A form that never navigates, and does nothing while its button is barred.
 * @param {HTMLButtonElement} submit @param {() => unknown} action @param {(Node | string)[]} children
 */
export function form(submit, action, ...children) {
  const element = html("form", { autocomplete: "off" }, ...children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!isBarred(submit)) action();
  });
  return element;
}

/** @param {readonly string[]} names */
export function headRow(names) {
  return html("tr", {}, ...names.map((name) => html("th", { scope: "col" }, name)));
}
