import { auth } from "../../lib/app.js";
import { button } from "../../lib/button.js";
import { ask } from "../../lib/dialog.js";

/** A button that asks before it calls a route.
 * @param {{submit: string, title: string, text: string}} question @param {string} method @param {string} route
 * @param {(answer: any) => unknown} onDone */
export const askFirst = (question, method, route, onDone) =>
  button(question.submit, () => ask({ ...question, danger: true, action: () => auth.request(method, route), onDone }), { kind: "small danger" });
