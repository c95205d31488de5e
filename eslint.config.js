import js from "@eslint/js";
import globals from "globals";

const browserScripts = ["api/web/**/*.js", "kits/node/client/*.js", "kits/node/react.js", "test/browser/**/*.js"];
const markupSinks = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  { ignores: ["bin/", "data/", "**/dist/", "**/.next/", "api/web/client/"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  { ignores: browserScripts, languageOptions: { globals: globals.node } },
  {
    files: browserScripts,
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-properties": [
        "error",
        ...markupSinks.map((property) => ({ property, message: "Build elements with h(), so that text stays text." })),
      ],
    },
  },
];
