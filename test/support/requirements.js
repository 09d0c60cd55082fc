// Pass these to `it.skipIf`. CI installs every outside program, so there a missing one fails the test file instead.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export function lacks(what, isPresent) {
  if (!isPresent && process.env.CI === "true") throw new Error(`${what} is missing, and CI must have it`);
  return !isPresent;
}

export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

export const lacksProgram = (name) => lacks(name, findProgram(name) !== undefined);

/** Third-party recordings are not ours to ship; they lie beside the checkout. Without them even CI skips. */
export const RECORDINGS = fileURLToPath(new URL("../../../shared/recordings", import.meta.url));
export const lacksRecordings = () => !existsSync(RECORDINGS);
