import { required } from "keyturn/next";

export const POST = required({}, async (request) => Response.json(await request.json()));
