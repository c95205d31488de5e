import { auth, withQuery } from "../../lib/app.js";
import { h } from "../../lib/dom.js";
import { empty, region } from "../../lib/feedback.js";
import { select } from "../../lib/form.js";
import { card } from "../../lib/parts.js";

/** @typedef {{start: string, success: number, failure: number}} Bucket */

const HOUR_MS = 3_600_000;

/** The server's days are UTC days. @type {Record<string, {title: string, interval: string, step: number, steps: number}>} */
const PERIODS = {
  day: { title: "Last 24 hours", interval: "hour", step: HOUR_MS, steps: 24 },
  fortnight: { title: "Last 14 days (UTC)", interval: "day", step: 24 * HOUR_MS, steps: 14 },
  quarter: { title: "Last 90 days (UTC)", interval: "day", step: 24 * HOUR_MS, steps: 90 },
};

/** A round, even number for the top of the axis. @param {number} highest */
function axisTop(highest) {
  const unit = 2 * 10 ** Math.max(0, Math.floor(Math.log10(highest / 2)));
  return Math.ceil(highest / unit) * unit;
}

/** @param {Bucket[]} buckets @param {string} interval */
function chart(buckets, interval) {
  const format = new Intl.DateTimeFormat(undefined, interval === "hour" ? { timeStyle: "short" } : { month: "short", day: "numeric", timeZone: "UTC" });
  /** @param {Bucket} bucket */
  const label = (bucket) => format.format(new Date(bucket.start));
  /** @param {Bucket} bucket */
  const describe = (bucket) => `${label(bucket)}: ${bucket.success} successful, ${bucket.failure} failed`;
  const top = axisTop(Math.max(...buckets.map((bucket) => bucket.success + bucket.failure)));

  /** @param {string} kind @param {number} value */
  function bar(kind, value) {
    const element = h("span", { class: kind });
    element.style.height = `${(100 * value) / top}%`;
    return value > 0 && element;
  }
  const columns = buckets.map((bucket) => h("div", { title: describe(bucket) }, bar("failed", bucket.failure), bar("succeeded", bucket.success)));
  const marks = [buckets[0], buckets[Math.floor(buckets.length / 2)], buckets[buckets.length - 1]];
  return [
    h(
      "div",
      { class: "chart", "aria-hidden": "true" },
      h("div", { class: "chart-scale" }, [top, top / 2, 0].map((value) => h("span", null, value.toLocaleString()))),
      h("div", { class: "chart-bars" }, columns),
      h("div", { class: "chart-times" }, marks.map((bucket) => h("span", null, label(bucket)))),
    ),
    h("ul", { class: "visually-hidden" }, buckets.map((bucket) => h("li", null, describe(bucket)))),
  ];
}

/** @param {string} kind @param {string} name @param {number} value */
const figure = (kind, name, value) => h("div", null, h("dt", null, h("span", { class: `swatch ${kind}` }), name), h("dd", null, value.toLocaleString()));

/** @type {import("../../lib/types.js").Section} */
export function signInChart() {
  let period = PERIODS.fortnight;

  const { element, reload } = region(async () => {
    const { interval, step, steps } = period;
    const from = new Date((Math.floor(Date.now() / step) - steps + 1) * step).toISOString();
    /** @type {{buckets: Bucket[]}} */
    const { buckets } = await auth.request("GET", withQuery("audit-logs/summary", { interval, from }));
    const succeeded = buckets.reduce((sum, bucket) => sum + bucket.success, 0);
    const failed = buckets.reduce((sum, bucket) => sum + bucket.failure, 0);
    if (succeeded + failed === 0) return empty("log", "No sign-ins in this period");
    return [h("dl", { class: "figures" }, figure("succeeded", "Successful", succeeded), figure("failed", "Failed", failed)), chart(buckets, interval)];
  });

  /** @param {{target: HTMLSelectElement}} event */
  function onchange({ target }) {
    period = PERIODS[target.value];
    void reload();
  }
  const periods = Object.entries(PERIODS).map(([name, { title }]) => [name, title]);
  return card({ title: "Sign-ins", action: select("Period", "period", periods, { value: "fortnight", onchange }) }, element);
}
