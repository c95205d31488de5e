import { requireUser } from "keyturn/next";
import { cancelOrder, placeOrder } from "./actions.js";
import { Form } from "./form.jsx";
import { ordersOf } from "./orders.js";

export default async function Orders() {
  const user = await requireUser();
  const orders = ordersOf(user);
  return (
    <>
      <header>
        {/* Not <Link>: these are Keyturn's pages, which the router does not know. */}
        Signed in as <strong>{user.username}</strong> ({user.role}) · <a href="/auth/account">Account</a> ·{" "}
        <a href="/auth/logout?next=/">Sign out</a>
      </header>
      <main>
        <h1>Orders</h1>
        <ul>
          {orders.length === 0 && <li>Your firm has no orders yet.</li>}
          {orders.map((order) => (
            <li key={order.id}>
              {order.item}, for {order.placedBy}{" "}
              {user.role === "admin" && (
                <Form action={cancelOrder}>
                  <button name="id" value={order.id}>Cancel</button>
                </Form>
              )}
            </li>
          ))}
        </ul>
        <Form action={placeOrder}>
          <label htmlFor="item">Item</label> <input id="item" name="item" required maxLength={100} /> <button>Place order</button>
        </Form>
      </main>
    </>
  );
}
