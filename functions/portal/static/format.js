// Times, numbers and settings in words.

import { h, muted } from "./dom.js";

export const DAY = 86_400_000;
const UNITS = Object.entries({ year: 365 * DAY, month: 30 * DAY, day: DAY, hour: 3_600_000, minute: 60_000 });
const RELATIVE = new Intl.RelativeTimeFormat("en");

export const number = (value) => value.toLocaleString();

export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const dateTime = (time) =>
  new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export const utcDay = (time) =>
  new Date(time).toLocaleDateString([], { month: "short", day: "numeric", timeZone: "UTC" });

export const utcTime = (time) =>
  `${new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" })} UTC`;

function distance(time) {
  const ahead = new Date(time) - Date.now();
  const [unit, size] = UNITS.find(([, each]) => Math.abs(ahead) >= each * 0.98) ?? [];
  if (unit) return RELATIVE.format(Math.round(ahead / size), unit);
  return ahead > 2000 ? "in under a minute" : "just now";
}

export const relative = (time) =>
  time ? h("time", { datetime: time, title: dateTime(time) }, distance(time)) : muted("Never");

export const moment = (time) => (time ? [dateTime(time), " ", muted(`(${distance(time)})`)] : muted("Never"));

export const rateLimit = ({ limit, windowSeconds }) =>
  `${count(limit, "request")} in ${count(windowSeconds, "second")}`;

export const PERIODS = { month: "a month", day: "a day", total: "in total" };
const CAP_PERIODS = { ...PERIODS, week: "a week" };

/** A key's budget, or an organization's cap, which alone can be weekly, soft or anchored. */
export const budget = ({ limit, period, soft, anchor }) =>
  [
    `${count(limit, "unit")} ${CAP_PERIODS[period]}`,
    soft && "then overage",
    anchor && `with periods counted from ${utcTime(anchor)}`,
  ]
    .filter(Boolean)
    .join(", ");
