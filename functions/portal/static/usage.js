// Usage against a budget: a meter for the period, and a chart of days.

import { h, muted, svg } from "./dom.js";
import { DAY, count, number, sentence, utcDay, utcTime } from "./format.js";
import { table } from "./layout.js";

const SO_FAR = { day: "today", week: "this week", month: "this month", total: "in total" };
const LOW = 0.8; // where the API sends budget.low
const [TOP, BASE] = [20, 170];

/** With `goesOn`, reaching the limit stops no request. */
export function meter({ used, limit, goesOn }) {
  if (limit === null) return null;
  const tone = used >= limit && !goesOn ? "bad" : used >= limit * LOW ? "warn" : "";
  return h("progress", {
    class: tone,
    max: limit || 1,
    value: limit ? used : 1,
    "aria-label": "Budget used",
  });
}

/** An anchored period is not the calendar's day, week or month, and must not be called so. */
export function soFar({ period, resetsAt }) {
  if (!resetsAt) return SO_FAR[period];
  const end = new Date(resetsAt);
  const onCalendar = { day: true, week: end.getUTCDay() === 1, month: end.getUTCDate() === 1 }[period];
  return onCalendar && end % DAY === 0 ? SO_FAR[period] : "this period";
}

function standing(usage, unlimited = "No budget") {
  const { used, limit, resetsAt } = usage;
  const amount = limit === null ? count(used, "unit") : `${number(used)} of ${count(limit, "unit")}`;
  const refill = limit === null ? unlimited : resetsAt ? `Refills ${utcTime(resetsAt)}` : "Does not refill";
  return h(
    "div",
    { class: "standing" },
    h("p", {}, h("span", {}, h("strong", {}, amount), " ", soFar(usage)), muted(refill)),
    meter(usage),
  );
}

/** Accounts for the units past the cap. `used` includes those that credits paid for, and `overage` does not. */
function excess({ used, limit, overage }, soft) {
  if (limit === null || used <= limit) return null;
  const [past, credited] = [`${count(used - limit, "unit")} past the cap`, used - limit - overage];
  if (!soft) return `${past}: paid for with credits, or used before this cap applied.`;
  const parts = [
    credited && `${number(credited)} paid for with credits`,
    overage && `${number(overage)} as overage`,
  ];
  return `${past}: ${parts.filter(Boolean).join(" and ")}.`;
}

export function orgStanding(org, plan) {
  const soft = plan?.budget?.soft || org.overage > 0;
  const past = excess(org, soft);
  return [
    standing({ ...org, goesOn: soft || org.credits > 0 }, "No cap"),
    past && h("p", { class: "note" }, past),
  ];
}

/** What the budget allows in a day. A total budget has no such figure. */
function allowance({ limit, period, resetsAt }) {
  if (limit === null || period === "total") return null;
  if (period === "day") return { units: limit, label: `Budget: ${number(limit)} a day` };
  const units = limit / new Date(new Date(resetsAt) - 1).getUTCDate();
  return { units, label: `Budget spread over the month: ${number(Number(units.toPrecision(2)))} a day` };
}

/** The first, middle and last dates. Under many bars, the outer two keep to the chart's edges. */
function ticks(days, centre) {
  const last = days.length - 1;
  const edges = days.length > 5 ? { 0: [0, "start"], [last]: ["100%", "end"] } : {};
  return [...new Set([0, days.length >> 1, last])].map((index) => {
    const [x, anchor] = edges[index] ?? [`${centre(index)}%`, "middle"];
    return svg("text", { x, y: BASE + 18, "text-anchor": anchor }, utcDay(days[index].date));
  });
}

/**
 * A bar for each day's `measure`, "unit" or "request". `name` says which days they are.
 * Widths are percentages and heights pixels, so the text keeps its size on a phone.
 */
export function bars(newestFirst, { measure, name, line }) {
  const [days, plural] = [[...newestFirst].reverse(), `${measure}s`];
  const peak = Math.max(...days.map((day) => day[plural]));
  const y = (value) => BASE - ((BASE - TOP) * value) / Math.max(1, peak, line?.units ?? 0);
  const rule = (value, style) => svg("line", { class: style, x1: 0, x2: "100%", y1: y(value), y2: y(value) });
  const step = 100 / days.length;
  const [centre, width] = [(index) => step * (index + 0.5), Math.min(step * 0.7, 12)];
  const bar = (day, index) => {
    const height = day[plural] && Math.max(2, BASE - y(day[plural]));
    const box = { x: `${centre(index) - width / 2}%`, width: `${width}%`, y: BASE - height, height, rx: 2 };
    const figures = `${count(day.units, "unit")}, ${count(day.requests, "request")}`;
    return svg("rect", box, svg("title", {}, `${utcDay(day.date)}: ${figures}`));
  };
  return svg(
    "svg",
    {
      class: "chart",
      role: "img",
      height: BASE + 24,
      "aria-label": `${sentence(plural)} on ${name}. The most was ${number(peak)}.`,
    },
    peak > 0 && rule(peak, "grid"),
    days.map(bar),
    rule(0, "grid"),
    line && rule(line.units, "allowance"),
    peak > 0 && svg("text", { x: 0, y: y(peak) - 6 }, `Most in a day: ${count(peak, measure)}`),
    peak === 0 &&
      svg("text", { x: "50%", y: BASE / 2 + 10, "text-anchor": "middle" }, `No ${plural} on these days`),
    ticks(days, centre),
  );
}

export function dayTable(days) {
  const columns = {
    "Day (UTC)": (day) => utcDay(day.date),
    Requests: (day) => number(day.requests),
    Units: (day) => number(day.units),
  };
  return h("details", {}, h("summary", {}, "Show as a table"), table("Daily usage", columns, days));
}

export function usageChart(usage) {
  const line = allowance(usage);
  return [
    standing(usage),
    bars(usage.days, { measure: "unit", name: "each of the last 30 days", line }),
    line && h("p", { class: "legend" }, line.label),
    dayTable(usage.days),
  ];
}
