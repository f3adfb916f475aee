// Writes MAGIC v1 records to the console. It needs Node.js 20 or a browser, and no package.

/** @typedef {"trace" | "debug" | "info" | "warn" | "error" | "fatal"} Level */
/** @typedef {[start: number, end: number, descriptor: string]} Range */

const MAX_DEPTH = 64;

/** Plain text, and ranges of it. A string's length already counts UTF-16 code units. */
class Styled {
  text = "";
  /** @type {Range[]} */
  ranges = [];

  /** @param {unknown[]} parts */
  constructor(parts) {
    for (const part of parts) {
      const { text, ranges } = part instanceof Styled ? part : { text: String(part).toWellFormed(), ranges: [] };
      const offset = this.text.length;
      for (const [start, end, descriptor] of ranges) this.ranges.push([offset + start, offset + end, descriptor]);
      this.text += text;
    }
  }
}

/**
 * Joins the parts under a style such as "red.bold". A part may be styled itself.
 * @param {string} descriptor
 * @param {unknown[]} parts
 * @returns {Styled}
 */
export function styled(descriptor, ...parts) {
  const joined = new Styled(parts);
  if (joined.text) joined.ranges.unshift([0, joined.text.length, descriptor]);
  return joined;
}

/**
 * Writes one record.
 * @param {Level} level
 * @param {string | Styled | unknown[]} message Text, or parts to join.
 * @param {Record<string, unknown>} [fields] The context, but for `error`.
 * @returns {void}
 */
export function log(level, message, { error, ...context } = {}) {
  const timestamp = Date.now();
  const [serial] = crypto.getRandomValues(new BigUint64Array(1));
  const { text, ranges } = new Styled([message].flat());
  const record = {
    id: `${timestamp}-${serial.toString(36).padStart(13, "0")}`,
    timestamp,
    schemaVersion: "v1",
    level,
    message: text,
    styles: ranges.length > 0 ? ranges : undefined,
    context: Object.keys(context).length > 0 ? context : undefined,
    // Anything can be thrown.
    error: error instanceof Error ? error : error == null ? undefined : { name: "Error", message: String(error) },
  };
  console.log(encode(record, []));
}

/**
 * JSON.stringify alone would write NaN as null and an error as {}, and throw on a BigInt or a cycle.
 * @param {unknown} value
 * @param {unknown[]} ancestors
 * @returns {string}
 */
function encode(value, ancestors) {
  if (ancestors.includes(value) || ancestors.length > MAX_DEPTH) return '"…[cut]"';
  if (value === null || value === undefined) return "null";
  if (typeof value === "boolean" || typeof value === "bigint" || Number.isFinite(value)) return String(value);
  if (typeof value !== "object") return JSON.stringify(String(value).toWellFormed());

  const inner = (/** @type {unknown} */ item) => encode(item, [...ancestors, value]);
  if (Array.isArray(value) || value instanceof Set) return `[${Array.from(value, inner).join(",")}]`;
  if (!(value instanceof Error) && "toJSON" in value && typeof value.toJSON === "function") {
    return inner(value.toJSON());
  }
  const members = value instanceof Error ? describe(value) : value instanceof Map ? Object.fromEntries(value) : value;
  const present = Object.entries(members).filter(([, item]) => item !== undefined);
  return `{${present.map(([key, item]) => `${inner(key)}:${inner(item)}`).join(",")}}`;
}

/**
 * @param {Error & { code?: unknown }} error
 * @returns {Record<string, unknown>}
 */
function describe({ name, message, stack, code, cause }) {
  return {
    name: String(name),
    message: String(message),
    stack: typeof stack === "string" ? stack : undefined,
    code: typeof code === "string" || typeof code === "number" ? code : undefined,
    cause,
  };
}
