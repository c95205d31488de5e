// Every page loads this: it says whose session this is, and leads back to the admin's own.

import { auth, ownPath } from "./app.js";
import { banner } from "./banner.js";
import { button } from "./button.js";
import { departWith, loadAfresh, onUserChange } from "./departure.js";
import { h } from "./dom.js";

const show = banner("Impersonation", "user");

const goBack = () => departWith(async () => loadAfresh(ownPath((await auth.endImpersonation()) ? "/admin" : "/login")));

function draw() {
  if (!auth.impersonation) return show();
  const { username, by, ended } = auth.impersonation;
  const [name, until] = [h("strong", null, username), new Date(by.until).toLocaleTimeString(undefined, { timeStyle: "short" })];
  show(
    ended ? ["Your time as ", name, " has ended."] : ["You are acting as ", name, ` until ${until}. What you do is recorded under both names.`],
    button("Back to my own account", goBack, { kind: "small", icon: "back" }),
  );
}

onUserChange(draw);
draw();
