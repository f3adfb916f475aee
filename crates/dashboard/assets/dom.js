// Making elements. Text only ever becomes a text node, and the page's policy forbids any other way.

/** @typedef {{ color?: string, background?: string, effects?: string[] }} Look */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...(Node | string | null)} children
 */
export function make(tag, classes = "", ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {HTMLElement} Kind
 * @param {string} selector
 * @param {new () => Kind} kind
 */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (!(element instanceof kind)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @param {string} id */
export const part = (id) => find(`#${id}`, HTMLElement);

/**
 * @param {string} classes
 * @param {string} label
 * @param {(event: MouseEvent) => void} act
 */
export function button(classes, label, act) {
  const element = make("button", classes, label);
  element.type = "button";
  element.addEventListener("click", act);
  return element;
}

/**
 * @param {string} label
 * @param {() => string} text
 */
export function copier(label, text) {
  const element = button("small", label, async () => {
    element.textContent = (await copy(text())) ? "Copied" : "Not allowed";
    setTimeout(() => (element.textContent = label), 1200);
  });
  return element;
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A page without TLS has no clipboard, unless it is on loopback.
    const area = document.body.appendChild(make("textarea", "", text));
    area.select();
    const isCopied = document.execCommand("copy");
    area.remove();
    return isCopied;
  }
}

/**
 * @param {string} classes
 * @param {string} text
 * @param {Look} look
 */
export function painted(classes, text, look) {
  const span = make("span", [classes, ...(look.effects ?? [])].join(" ").trim(), text);
  if (look.color) span.style.color = look.color;
  if (look.background) span.style.backgroundColor = look.background;
  return span;
}

/** What this browser remembers. One that forbids storage forgets at a reload. */
export const memory = {
  /** @param {string} key */
  get(key) {
    try {
      return localStorage.getItem(`magiclog.${key}`) ?? "";
    } catch {
      return "";
    }
  },
  /**
   * @param {string} key
   * @param {string} value
   */
  set(key, value) {
    try {
      localStorage.setItem(`magiclog.${key}`, value);
      return true;
    } catch {
      return false;
    }
  },
};
