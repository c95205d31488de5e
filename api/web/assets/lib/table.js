import { auth, withQuery } from "./app.js";
import { button } from "./button.js";
import { h } from "./dom.js";
import { region } from "./feedback.js";
import { valuesOf } from "./form.js";

/** @import { Child } from "./types.js" */
/** @import { Values } from "./form.js" */
/** @template Row @typedef {{title: string, cell: (row: Row) => Child}} Column The one without a title holds buttons. */

const PAGE_SIZE = 25;
const TYPING_PAUSE_MS = 250;

/** @template Row @param {string} name @param {Column<Row>[]} columns @param {Row[]} rows */
function table(name, columns, rows) {
  const titles = columns.map(({ title }) => h("th", { scope: "col" }, title || h("span", { class: "visually-hidden" }, "Actions")));
  /** @param {Row} row */
  const cells = (row) => columns.map(({ title, cell }) => h("td", { "data-title": title }, cell(row)));
  return h("table", { "aria-label": name }, h("thead", null, h("tr", null, titles)), h("tbody", null, rows.map((row) => h("tr", null, cells(row)))));
}

/**
 * A filtered table of one of the API's lists, a page at a time. The filters are kept in the address.
 * @template Row
 * @param {{name: string, route: string, key: string, filters: Child, columns: Column<Row>[], empty: () => Child,
 *   toQuery?: (filters: Values) => Values, prepare?: (rows: Row[]) => Promise<unknown>}} options
 *   `key` names the rows in the answer; `prepare` loads what the cells need.
 */
export function pagedTable({ name, route, key, filters, columns, empty, toQuery = (values) => values, prepare }) {
  const filterForm = h("form", { class: "filters", role: "search", "aria-label": name }, filters);
  const query = () => toQuery(valuesOf(filterForm));
  /** The cursors that led to the present page. @type {string[]} */
  let trail = [];
  let typing = 0;

  /** @returns {Promise<Child>} */
  async function render() {
    const answer = await auth.request("GET", withQuery(route, { ...query(), limit: PAGE_SIZE, cursor: trail.at(-1) }));
    /** @type {Row[]} */
    const rows = answer[key];
    if (rows.length === 0) return trail.pop() ? render() : empty();
    await prepare?.(rows);
    return [table(name, columns, rows), pager(rows.length, answer)];
  }
  const { element, reload } = region(render);

  /** @param {number} shown @param {{total: number, totalCapped: boolean, nextCursor: string | null}} answer */
  function pager(shown, { total, totalCapped, nextCursor }) {
    const here = [...trail];
    const before = here.length * PAGE_SIZE;
    const previous = button("Previous", () => goTo(here.slice(0, -1)), { kind: "small" });
    const next = button("Next", () => goTo([...here, nextCursor ?? ""]), { kind: "small" });
    previous.disabled = here.length === 0;
    next.disabled = !nextCursor;
    const range = `${before + 1}–${before + shown} of ${total.toLocaleString()}${totalCapped ? "+" : ""}`;
    return h("div", { class: "pager" }, h("span", { role: "status" }, range), (here.length > 0 || nextCursor) && [previous, next]);
  }

  /** @param {string[]} cursors */
  function goTo(cursors) {
    trail = cursors;
    return reload();
  }

  function applyFilters() {
    if (!filterForm.isConnected) return;
    history.replaceState(null, "", withQuery(location.hash.split("?")[0], valuesOf(filterForm)));
    void goTo([]);
  }
  filterForm.onsubmit = (event) => event.preventDefault();
  filterForm.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(applyFilters, TYPING_PAUSE_MS);
  };

  return { element: h("div", { class: "listing" }, filterForm, element), reload, query };
}
