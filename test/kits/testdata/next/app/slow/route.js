import { required } from "keyturn/next";

export const GET = required({}, async (request, { user }) => {
  await new Promise((resolve) => setTimeout(resolve, Number(request.nextUrl.searchParams.get("ms"))));
  return Response.json({ username: user.username, role: user.role });
});
