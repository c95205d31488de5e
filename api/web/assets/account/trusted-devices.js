import { auth } from "../lib/app.js";
import { button } from "../lib/button.js";
import { ask } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { empty, region, toast } from "../lib/feedback.js";
import { deviceName } from "../lib/format.js";
import { card, deviceItem, list } from "../lib/parts.js";

/** @import { Device, Section } from "../lib/types.js" */

/** @param {() => unknown} reload */
async function deviceList(reload) {
  /** @type {{devices: Device[]}} */
  const { devices } = await auth.request("GET", "trusted-devices?limit=1000");
  if (devices.length === 0) return empty("shield", "No trusted devices", "Tick “Remember this device” when you next enter a code.");

  /** @param {string} what @param {string} route */
  const forget = (what, route) =>
    ask({
      title: `Forget ${what}?`,
      text: "The next sign-in there will ask for the second step.",
      submit: "Forget",
      danger: true,
      action: () => auth.request("DELETE", route),
      onDone() {
        toast("Forgotten.");
        reload();
      },
    });

  /** @param {Device} device */
  function forgetButton({ id, userAgent }) {
    const name = deviceName(userAgent);
    return button("Forget", () => forget(name, `trusted-devices/${id}`), { label: `Forget ${name}` });
  }

  return [
    list(devices.map((device) => deviceItem(device, forgetButton(device)))),
    devices.length > 1 && h("div", { class: "actions" }, button("Forget all", () => forget("all devices", "trusted-devices"), { kind: "danger" })),
  ];
}

/** @type {Section} */
export const trustedDevices = ({ user }) =>
  !user.impersonatedBy &&
  card({ title: "Trusted devices", text: "These skip the second step at sign-in." }, region(deviceList).element);
