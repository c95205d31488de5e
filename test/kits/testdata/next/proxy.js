export { proxy } from "./auth.js";

// /page is left out, as a matcher's mistake would leave it.
export const config = { matcher: "/((?!page).*)" };
