import { requireUser } from "keyturn/next";

export default async function Page() {
  return `Hello, ${(await requireUser()).username}`;
}
