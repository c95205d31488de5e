// On globalThis, since Next.js may load a module more than once.
export const orders = (globalThis.orders ??= new Map());

export const ordersOf = (user) => [...orders.values()].filter((order) => order.firmId === user.firm_id);
