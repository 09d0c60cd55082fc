// Long captures for the speed benchmark, kept in the temporary folder until the simulator changes.
import { createHash } from "node:crypto";
import { createWriteStream, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { bandScene } from "../simulator/band.js";

export const CACHE = join(tmpdir(), `pagewave-bench-${userInfo().uid}`);
const SIMULATOR = new URL("../simulator/", import.meta.url);

/** The cu8 file of a `bandScene`, and its pages. A new scene of the same name replaces the old. */
export async function cachedBand(name, how) {
  const hash = createHash("sha256").update(JSON.stringify(how));
  for (const file of readdirSync(SIMULATOR).sort()) hash.update(readFileSync(new URL(file, SIMULATOR)));
  const key = hash.digest("hex");
  const [path, indexPath] = ["cu8", "json"].map((extension) => join(CACHE, `${name}.${extension}`));
  const kept = existsSync(indexPath) && existsSync(path) && JSON.parse(readFileSync(indexPath, "utf8"));
  if (kept?.key === key) return { path, pages: kept.pages };

  console.error(`making ${path}`);
  mkdirSync(CACHE, { recursive: true, mode: 0o700 });
  rmSync(indexPath, { force: true });
  const { blocks, pages } = bandScene(how);
  await pipeline(blocks, createWriteStream(path));
  writeFileSync(indexPath, JSON.stringify({ key, pages }));
  return { path, pages };
}
