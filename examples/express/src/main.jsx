import { KeyturnProvider, RequireUser } from "keyturn/react";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Orders } from "./Orders.jsx";

createRoot(document.getElementById("root")).render(
  <StrictMode>
    <KeyturnProvider>
      <RequireUser loading={<p>Loading…</p>}>
        <Orders />
      </RequireUser>
    </KeyturnProvider>
  </StrictMode>,
);
