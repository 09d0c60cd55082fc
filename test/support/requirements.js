// Pass these to `it.skipIf`. Under CI nothing may skip, so a missing requirement fails the test file instead.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export function lacks(what, isPresent) {
  if (!isPresent && process.env.CI === "true") throw new Error(`${what} is missing, and no test may skip under CI`);
  return !isPresent;
}

export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

export const lacksProgram = (name) => lacks(name, findProgram(name) !== undefined);

/** Third-party recordings are not ours to ship; they lie beside the checkout. */
export const RECORDINGS = fileURLToPath(new URL("../../../shared/recordings", import.meta.url));
export const lacksRecordings = () => lacks("the folder of third-party recordings", existsSync(RECORDINGS));
