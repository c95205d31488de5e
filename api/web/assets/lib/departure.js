// A page follows every change of user, except one that it makes itself on its way elsewhere.

import { auth } from "./app.js";

let departing = false;

/** `auth.onChange`, silent during `departWith`. @param {Parameters<typeof auth.onChange>[0]} listener */
export const onUserChange = (listener) => auth.onChange((user) => departing || listener(user));

/** Runs an action that changes the session and then leaves the page. @param {() => Promise<unknown>} action */
export async function departWith(action) {
  departing = true;
  try {
    await action();
  } catch (error) {
    departing = false;
    // The page would otherwise miss a sign-out that the failure brought to light.
    if (auth.user === null && document.body.classList.contains("console")) location.reload();
    throw error;
  }
}

/** Loads a page afresh. Never settles, so the control stays busy until this one is gone. @param {string} url @returns {Promise<void>} */
export function loadAfresh(url) {
  const target = new URL(url, location.href);
  if (target.href.split("#")[0] === location.href.split("#")[0]) {
    history.replaceState(null, "", target);
    location.reload();
  } else {
    location.replace(target);
  }
  return new Promise(() => {});
}
