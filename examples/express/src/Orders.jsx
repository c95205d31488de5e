import { RequireUser, useUser } from "keyturn/react";
import { useEffect, useState } from "react";

// Plain fetch is enough: the server renews an expired cookie inside the request.
async function api(method, path, body) {
  const response = await fetch(`/api/${path}`, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

export function Orders() {
  const { user, signOut } = useUser();
  const [orders, setOrders] = useState(null);
  const [problem, setProblem] = useState("");

  const report = (work) => work.then(() => setProblem(""), (error) => setProblem(error.message));
  const load = () => api("GET", "orders").then(setOrders);
  const place = (form) => report(api("POST", "orders", { item: form.get("item") }).then(load));
  const cancel = (order) => report(api("DELETE", `orders/${order.id}`).then(load));

  useEffect(() => void report(load()), [user.id]);

  return (
    <>
      <header>
        Signed in as <strong>{user.username}</strong> ({user.role}) · <a href="/auth/account">Account</a> ·{" "}
        <button onClick={() => report(signOut())}>Sign out</button>
      </header>
      <main aria-busy={(!orders && !problem) || undefined}>
        <h1>Orders</h1>
        {problem && <p role="alert">{problem}</p>}
        <ul>
          {orders?.length === 0 && <li>Your firm has no orders yet.</li>}
          {orders?.map((order) => (
            <li key={order.id}>
              {order.item}, for {order.placedBy}{" "}
              {/* This only hides the button. It is the server that refuses. */}
              <RequireUser role="admin">
                <button onClick={() => cancel(order)}>Cancel</button>
              </RequireUser>
            </li>
          ))}
        </ul>
        <form action={place}>
          <label htmlFor="item">Item</label> <input id="item" name="item" required maxLength={100} /> <button>Place order</button>
        </form>
      </main>
    </>
  );
}
