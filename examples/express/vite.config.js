export default {
  // The kit's "use client" is for Next.js, and means nothing here.
  build: { rolldownOptions: { onwarn: (warning, warn) => warning.code === "MODULE_LEVEL_DIRECTIVE" || warn(warning) } },
};
