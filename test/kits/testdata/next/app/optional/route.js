import { getUser } from "keyturn/next";

export const GET = async () => Response.json({ username: (await getUser())?.username ?? null });
