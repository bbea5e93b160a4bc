// Parts of the page that load: one thing, or a list by pages.

import { button, h, redraw } from "./dom.js";
import { failed, loading, table } from "./layout.js";

const PAGE = 25;
const READS_AT_ONCE = 8; // a filter can match little of a long list

/** Shows `draw(await read())`, or the failure. When reloads overlap, the last one wins. */
export function loader(read, draw) {
  const element = h("div", {}, loading());
  let latest = 0;

  async function reload() {
    const turn = ++latest;
    element.setAttribute("aria-busy", "true");
    const content = await read()
      .then(draw)
      .catch((error) => failed(error, reload));
    if (turn !== latest) return;
    element.removeAttribute("aria-busy");
    redraw(element, content);
  }

  reload();
  return { element, reload };
}

/**
 * A table that grows by pages. `reload` keeps its length, and `restart` is for a changed filter.
 * `above` draws what the last page read has to say about the whole list.
 */
export function pagedTable({ label, read, columns, whenEmpty, above }) {
  const START = { rows: [], cursor: null };
  let [shown, from, wanted] = [START, START, PAGE];

  async function readOn() {
    let { rows, cursor, page } = from;
    const goal = wanted;
    for (let reads = 0; reads < READS_AT_ONCE && rows.length < goal; reads++) {
      page = await read({ cursor, limit: Math.min(100, goal - rows.length) });
      [rows, cursor] = [[...rows, ...page.data], page.nextCursor];
      if (!cursor) break;
    }
    return { rows, cursor, page };
  }

  function draw(result) {
    const { rows, cursor, page } = (shown = result);
    if (!rows.length && !cursor) return [above?.(page), whenEmpty()];
    const more = button("Load more", () => load(result, rows.length + PAGE), { "data-focus": "more" });
    return [
      above?.(page),
      rows.length ? table(label, columns, rows) : h("p", { class: "state" }, "Nothing matches so far."),
      cursor && h("div", { class: "more" }, more),
    ];
  }

  function load(start, length) {
    [from, wanted] = [start, length];
    return list.reload();
  }

  const list = loader(readOn, draw);
  list.element.className = "card";
  return {
    element: list.element,
    reload: () => load(START, Math.max(PAGE, shown.rows.length)),
    restart: () => load(START, PAGE),
  };
}
