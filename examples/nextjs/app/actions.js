"use server";

// Anyone can post to an action, whatever the page shows, so each one checks its caller.

import { KeyturnError, requireUser } from "keyturn/next";
import { revalidatePath } from "next/cache";
import { orders, ordersOf } from "./orders.js";

export async function placeOrder(_, form) {
  const user = await requireUser();
  const item = form.get("item");
  if (typeof item !== "string" || !item.trim() || item.length > 100) return "Name an item, in at most 100 characters.";
  const id = crypto.randomUUID();
  orders.set(id, { id, firmId: user.firm_id, item, placedBy: user.username });
  revalidatePath("/");
}

export async function cancelOrder(_, form) {
  let user;
  try {
    user = await requireUser({ role: "admin" });
  } catch (error) {
    // Next.js hides a thrown error's message. The redirect to sign in is thrown too, and must go on.
    if (error instanceof KeyturnError) return error.message;
    throw error;
  }
  // Every firm has its own admins, so the role alone is not enough.
  const order = ordersOf(user).find(({ id }) => id === form.get("id"));
  if (!order) return "There is no such order.";
  orders.delete(order.id);
  revalidatePath("/");
}
