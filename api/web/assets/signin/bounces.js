import { ownPath } from "../lib/app.js";
import { tabStorage } from "../lib/tab-storage.js";

const LONGEST_BOUNCE_MS = 20_000;
const MOST_BOUNCES = 4;

/** Counts a departure. An application that sends the user straight back does so for ever, unless it is noticed.
 * @param {string} next */
export function isBouncing(next) {
  const { origin, pathname } = new URL(next);
  const place = origin === location.origin ? pathname : origin;
  if ([ownPath("/account"), ownPath("/admin")].includes(place)) return false;
  /** @type {Record<string, {count: number, time: number}>} */
  const known = JSON.parse(tabStorage.get("returns") ?? "{}");
  const recent = Object.fromEntries(Object.entries(known).filter(([, { time }]) => Math.abs(Date.now() - time) < LONGEST_BOUNCE_MS));
  recent[place] = { count: (recent[place]?.count ?? 0) + 1, time: Date.now() };
  tabStorage.set("returns", JSON.stringify(recent));
  return recent[place].count > MOST_BOUNCES;
}
