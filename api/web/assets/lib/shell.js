// The frame of the signed-in pages: navigation, the view named after the "#", and signing out.

import { atLeast, auth, loadViewer, ownPath, pageRoute, settings, withQuery } from "./app.js";
import { button } from "./button.js";
import { onUserChange } from "./departure.js";
import { byId, fill, h } from "./dom.js";
import { failure, notice } from "./feedback.js";
import { drawFirmChange, drawFirmSwitcher } from "./firms.js";
import { roleName } from "./format.js";
import { icon } from "./icons.js";
import { person } from "./parts.js";
import { tabStorage } from "./tab-storage.js";

/** @import { Level, Section, Viewer } from "./types.js" */
/** @typedef {{id: string, title: string, icon: import("./icons.js").IconName, level?: Level, ownerOnly?: boolean}} View `ownerOnly` hides it from an impersonator. */
/** @typedef {Record<string, Section[]>} Sections The sections of each of a page's views, by the view's id. */

/** @type {{path: string, title: string, views: View[]}[]} */
const MENU = [
  {
    path: "/admin",
    title: "Administration",
    views: [
      { id: "overview", title: "Overview", icon: "overview", level: "admin" },
      { id: "users", title: "Users", icon: "users", level: "manager" },
      { id: "invitations", title: "Invitations", icon: "mail", level: "admin" },
      { id: "firms", title: "Firms", icon: "firm", level: "admin" },
      { id: "roles", title: "Roles", icon: "tag", level: "admin" },
      { id: "audit", title: "Audit log", icon: "log", level: "admin" },
      { id: "settings", title: "Settings", icon: "sliders", level: "super_admin" },
    ],
  },
  {
    path: "/account",
    title: "My account",
    views: [
      { id: "profile", title: "Profile", icon: "user" },
      { id: "security", title: "Security", icon: "shield", ownerOnly: true },
      { id: "sessions", title: "Sessions", icon: "desktop" },
      { id: "keys", title: "API keys", icon: "key", ownerOnly: true },
      { id: "data", title: "Your data", icon: "download", ownerOnly: true },
    ],
  },
];

let signingOut = false;

function leaveForSignIn() {
  document.body.hidden = true;
  tabStorage.clear();
  location.replace(withQuery(ownPath("/login"), { next: !signingOut && location.pathname + location.hash }));
}

async function signOut() {
  signingOut = true;
  await auth.logout().catch((error) => {
    signingOut = false;
    throw error;
  });
}

/** @param {Viewer} viewer @param {View} view */
const mayOpen = (viewer, view) => atLeast(viewer, view.level ?? "user") && !(view.ownerOnly && viewer.user.impersonatedBy);

/** @param {Viewer} viewer */
const menuFor = (viewer) =>
  MENU.map((page) => ({ ...page, views: page.views.filter((view) => mayOpen(viewer, view)) })).filter((page) => page.views.length > 0);

/** @param {Viewer} viewer @param {View} current */
function drawMenu(viewer, current) {
  const groups = menuFor(viewer).map(({ path, title, views }) => {
    const links = views.map((view) =>
      h("a", { href: ownPath(`${path}#${view.id}`), "aria-current": view === current && "page" }, icon(view.icon), view.title),
    );
    return [h("p", null, title), h("ul", { "aria-label": title }, links.map((link) => h("li", null, link)))];
  });
  const back = settings.appUrl && h("ul", null, h("li", null, h("a", { href: settings.appUrl }, icon("back"), "Back to the application")));
  fill(byId("menu"), back, groups);
  byId("menu-toggle").setAttribute("aria-expanded", "false");
}

/** @param {Viewer} viewer */
function drawViewer({ user }) {
  drawFirmSwitcher(user);
  fill(byId("viewer"), person(user, roleName(user)), button("Sign out", signOut, { kind: "quiet small", icon: "signOut" }));
}

/** @param {Viewer} viewer @param {Sections} sections */
function drawView(viewer, sections) {
  const views = menuFor(viewer).find((page) => page.path === pageRoute)?.views;
  if (!views) return location.replace(ownPath("/account"));
  const [id, query] = location.hash.slice(1).split("?");
  const view = views.find((candidate) => candidate.id === id) ?? views[0];
  if (view.id !== id) history.replaceState(null, "", `#${view.id}`);
  document.title = `${view.title} · ${settings.brand}`;
  drawMenu(viewer, view);
  const params = new URLSearchParams(query);
  const refusal = tabStorage.get("refusedNext");
  tabStorage.remove("refusedNext");
  fill(byId("main"), h("h1", null, view.title), refusal && notice("warning", refusal), sections[view.id].map((section) => section(viewer, params)));
}

/** What a page is drawn for. @param {import("/keyturn.js").User} user */
const standingOf = (user) => [user.id, user.firm_id, user.role, user.impersonatedBy?.id].join();

/** Runs a signed-in page. @param {Sections} sections @returns {Promise<void>} */
export async function startShell(sections) {
  /** @type {Viewer} */
  let viewer;
  try {
    const user = await auth.getUser();
    if (!user) return leaveForSignIn();
    viewer = await loadViewer(user);
  } catch (error) {
    return fill(byId("main"), h("h1", null, "This page could not load"), failure(error, () => startShell(sections)));
  }
  if (!auth.user) return leaveForSignIn();

  onUserChange((user) => {
    if (!user) return leaveForSignIn();
    drawFirmChange(viewer.user);
    if (auth.firmChanged) return;
    if (standingOf(user) !== standingOf(viewer.user)) return location.reload();
    viewer.user = user;
    drawViewer(viewer);
  });
  addEventListener("hashchange", () => {
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    drawView(viewer, sections);
    byId("main").focus({ preventScroll: true });
    scrollTo(0, 0);
  });
  const toggle = byId("menu-toggle");
  fill(toggle, icon("menu"));
  toggle.onclick = () => toggle.setAttribute("aria-expanded", String(toggle.getAttribute("aria-expanded") !== "true"));
  byId("skip").onclick = () => byId("main").focus();
  drawViewer(viewer);
  drawView(viewer, sections);
}
