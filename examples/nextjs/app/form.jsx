"use client";

import { useActionState } from "react";

/** A form that shows the problem which its action returns. */
export function Form({ action, children }) {
  const [problem, submit] = useActionState(action);
  return (
    <form action={submit} style={{ display: "inline" }}>
      {children} {problem && <span role="alert">{problem}</span>}
    </form>
  );
}
