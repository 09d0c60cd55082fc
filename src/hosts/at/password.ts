/** The device password, which is stored only as a salted scrypt hash: `salt:hash`, both in Base64. */
import { randomBytes, scrypt } from "node:crypto";
import { promisify } from "node:util";

export const PASSWORD_FORM = /^[!-~]{4,64}$/;
export const PASSWORD_RULE = "4 to 64 ASCII characters with no space";

const derive = promisify<string, string, number, Buffer>(scrypt);

/** With `like`, it takes the salt of that hash, so that the two can be compared. */
export async function hashPassword(password: string, like?: string): Promise<string> {
  const salt = like?.split(":")[0] ?? randomBytes(16).toString("base64");
  return `${salt}:${(await derive(password, salt, 32)).toString("base64")}`;
}
