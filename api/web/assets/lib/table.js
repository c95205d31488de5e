import { auth, withQuery } from "./app.js";
import { button } from "./button.js";
import { h } from "./dom.js";
import { region } from "./feedback.js";
import { valuesOf } from "./form.js";

/** @import { Child } from "./types.js" */
/** @import { Values } from "./form.js" */
/** The one without a title holds buttons. `sort` is the API's name for the column, and `lead` goes before the title.
 * @template Row @typedef {{title: string, cell: (row: Row) => Child, sort?: string, lead?: Child}} Column */
/** @typedef {{sort: string, order: string}} Ordering */

const TYPING_PAUSE_MS = 250;

/** @template Row @param {Column<Row>} column @param {Ordering} [ordering] @param {(ordering: Ordering) => unknown} [reorder] */
function heading({ title, sort, lead }, ordering, reorder) {
  if (!sort || !ordering) return h("th", { scope: "col" }, title || h("span", { class: "visually-hidden" }, "Actions"));
  const direction = ordering.sort === sort && (ordering.order === "desc" ? "descending" : "ascending");
  const onclick = () => reorder?.({ sort, order: direction === "ascending" ? "desc" : "asc" });
  const control = h("button", { type: "button", class: "sort", "aria-label": `Sort by ${title.toLowerCase()}`, onclick }, title);
  return h("th", { scope: "col", "aria-sort": direction }, h("div", { class: "pick" }, lead, control));
}

/** @template Row @param {string} name @param {Column<Row>[]} columns @param {Row[]} rows @param {Child} [headings] */
export function table(name, columns, rows, headings = columns.map((column) => heading(column))) {
  /** @param {Row} row */
  const cells = (row) => columns.map(({ title, cell }) => h("td", { "data-title": title }, cell(row)));
  return h("table", { "aria-label": name }, h("thead", null, h("tr", null, headings)), h("tbody", null, rows.map((row) => h("tr", null, cells(row)))));
}

/**
 * A filtered table of one of the API's lists, a page at a time.
 * @template Row
 * @param {{name: string, route: string, key: string, columns: Column<Row>[], empty: () => Child, params?: URLSearchParams,
 *   filters?: Child, toQuery?: (filters: Values) => Record<string, unknown>, prepare?: (rows: Row[]) => unknown, onFilter?: () => unknown}} options
 *   `key` names the rows in the answer; `prepare` loads what the cells need. A view's main table is given `params`, and keeps its
 *   filters, order and page in the browser's history. Any other is a short excerpt.
 */
export function pagedTable({ name, route, key, columns, empty, params, filters, toQuery = (values) => values, prepare, onFilter }) {
  const pageSize = params ? 25 : 10;
  const filterForm = h("form", { class: "filters", role: "search", "aria-label": name }, filters);
  let ordering = { sort: params?.get("sort") ?? "", order: params?.get("order") ?? "" };
  let filtered = valuesOf(filterForm);
  const query = () => ({ ...toQuery(valuesOf(filterForm)), ...ordering });
  /** The cursors that led to the present page. @type {string[]} */
  let trail = (params && history.state?.trail) ?? [];
  let typing = 0;

  /** @returns {Promise<Child>} */
  async function render() {
    const answer = await auth.request("GET", withQuery(route, { ...query(), limit: pageSize, total: "estimate", cursor: trail.at(-1) }));
    /** @type {Row[]} */
    const rows = answer[key];
    if (rows.length === 0) return trail.pop() ? render() : empty();
    await prepare?.(rows);
    const headings = columns.map((column) => heading(column, ordering, reorder));
    return [table(name, columns, rows, headings), pager(rows.length, answer)];
  }
  const { element, reload } = region(render);

  /** @param {number} shown @param {{total: number, totalCapped: boolean, nextCursor: string | null}} answer */
  function pager(shown, { total, totalCapped, nextCursor }) {
    const here = [...trail];
    const before = here.length * pageSize;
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
    if (params) history.replaceState({ trail }, "", withQuery(location.hash.split("?")[0], { ...valuesOf(filterForm), ...ordering }));
    return reload();
  }

  /** @param {Ordering} chosen */
  function reorder(chosen) {
    ordering = chosen;
    return goTo([]);
  }

  function applyFilters() {
    const values = valuesOf(filterForm);
    if (!filterForm.isConnected || JSON.stringify(values) === JSON.stringify(filtered)) return;
    filtered = values;
    onFilter?.();
    void goTo([]);
  }
  filterForm.onsubmit = (event) => event.preventDefault();
  filterForm.oninput = ({ target }) => {
    clearTimeout(typing);
    const isTyped = target instanceof HTMLInputElement && ["text", "search", "date"].includes(target.type);
    if (isTyped) typing = setTimeout(applyFilters, TYPING_PAUSE_MS);
    else applyFilters();
  };

  return { element: h("div", { class: "listing" }, filterForm, element), reload, query };
}
