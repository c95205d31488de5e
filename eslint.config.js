import js from "@eslint/js";
import globals from "globals";

const browserScripts = ["api/web/**/*.js", "kits/node/client/*.js", "kits/node/react.js", "test/browser/**/*.js", "examples/express/src/*.jsx"];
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
  {
    files: ["**/*.jsx"],
    languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } },
    rules: {
      // ESLint does not count a tag as a use of its component.
      "no-unused-vars": ["error", { varsIgnorePattern: "^[A-Z]" }],
      "no-restricted-syntax": ["error", { selector: "JSXAttribute[name.name='dangerouslySetInnerHTML']", message: "Text must stay text." }],
    },
  },
];
