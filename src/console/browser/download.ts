import { request } from "./api.js";
import { create } from "./dom.js";

/** A plain link could not carry the token. */
export async function download(name: string, query = new URLSearchParams()): Promise<void> {
  const file = await (await request("GET", `${name}?${query}`)).blob();
  const link = Object.assign(create("a", ""), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
