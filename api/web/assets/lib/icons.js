/** A circle, as path data. @param {number} x @param {number} y @param {number} r */
const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** Strokes on a 20 by 20 grid. */
const PATHS = {
  back: "M16 10H4M9 5l-5 5 5 5",
  alert: `${ring(10, 10, 7.5)}M10 6v4.5M10 13.5v.1`,
  check: `${ring(10, 10, 7.5)}M6.8 10.2l2.2 2.2 4.2-4.6`,
  choose: "M6.5 7.5L10 4l3.5 3.5M6.5 12.5L10 16l3.5-3.5",
  close: "M5 5l10 10M15 5L5 15",
  copy: "M7.5 7.5h9v9h-9zM4.5 12.5h-1v-9h9v1",
  desktop: "M3 4h14v9.5H3zM7 16.5h6M10 13.5v3",
  download: "M10 3v9.5M6 9l4 4 4-4M4 16.5h12",
  firm: "M4.5 17V3.5h8V17M12.5 8.5h3.5V17M2.5 17h15M7.5 7h2M7.5 10h2M7.5 13h2",
  key: `${ring(6.5, 13.5, 3.5)}M9 11l7.5-7.5M14 6l2.5 2.5`,
  link: "M8.3 11.7l3.4-3.4M9 6l1.6-1.6a3.5 3.5 0 0 1 5 5L14 11M11 14l-1.6 1.6a3.5 3.5 0 0 1-5-5L6 9",
  lock: "M4.5 9h11v8h-11zM7 9V6a3 3 0 0 1 6 0v3M10 12v2",
  log: "M4.5 2.5h11v15h-11zM7.5 6.5h5M7.5 10h5M7.5 13.5h3",
  mail: "M2.5 4.5h15v11h-15zM3 5.5l7 5.5 7-5.5",
  menu: "M3 5.5h14M3 10h14M3 14.5h14",
  overview: "M3 3h6v8H3zM3 14h6v3H3zM12 3h5v3h-5zM12 9h5v8h-5z",
  passkey: `${ring(7.5, 6.3, 3)}M2 16.5c.4-2.9 2.6-4.3 5.5-4.3 1.2 0 2.3.2 3.2.7${ring(15.2, 9.7, 2.2)}M15.2 12v5.5M15.2 15.5h2`,
  phone: "M6 2.5h8v15H6zM9.3 14.8h1.4",
  plus: "M10 4.5v11M4.5 10h11",
  search: `${ring(9, 9, 5.5)}M13 13l4 4`,
  shield: "M10 2.5L16 5v5c0 3.6-2.6 6.2-6 7.5C6.6 16.2 4 13.6 4 10V5zM7.6 10l1.8 1.8 3.2-3.6",
  signOut: "M8.5 3.5H4v13h4.5M8.5 10H17M14 7l3 3-3 3",
  sliders: `M3 6h2.5M9.5 6H17M3 14h7.5M14.5 14H17${ring(7.5, 6, 2)}${ring(12.5, 14, 2)}`,
  tag: "M3 3h6.5l7.5 7.5-6.5 6.5L3 9.5zM6.7 6.7v.1",
  upload: "M10 13V3.5M6 7l4-4 4 4M4 16.5h12",
  user: `${ring(10, 6.5, 3.2)}M4 17c.4-3 2.8-4.5 6-4.5s5.6 1.5 6 4.5`,
  users: `${ring(7.5, 7, 2.8)}M2 16.5c.4-2.7 2.6-4 5.5-4s5.1 1.3 5.5 4M13 4.4a2.8 2.8 0 0 1 0 5.2M15.3 12.9c1.5.6 2.5 1.8 2.7 3.6`,
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
  svg.setAttribute("viewBox", "0 0 20 20");
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", PATHS[name]);
  svg.append(path);
  return svg;
}
