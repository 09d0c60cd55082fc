// A PortaPack keeps the rate and centre of NAME.C16 or NAME.C8 in NAME.TXT, as key=value lines.
import { readFile, stat } from "node:fs/promises";
import { PagewaveError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { decodeUserText } from "../../common/user-text.js";

const MAX_BYTES = 65536;

/** The first file that has the stem of `path` and one of the extensions, in either case. */
export async function findSibling(
  path: string,
  extensions: string[],
): Promise<{ path: string; size: number } | undefined> {
  for (const extension of extensions.flatMap((each) => [each.toUpperCase(), each.toLowerCase()])) {
    const sibling = path.replace(/\.[^.]*$/, `.${extension}`);
    const stats = await stat(sibling).catch(() => undefined);
    if (stats?.isFile()) return { path: sibling, size: stats.size };
  }
  return undefined;
}

export async function readPortapackSettings(path: string): Promise<{ sampleRateHz?: number; centerHz?: number }> {
  const sidecar = await findSibling(path, ["txt"]);
  if (!sidecar || sidecar.size > MAX_BYTES) return {};
  const text = decodeUserText(await readFile(sidecar.path));
  const [sampleRateHz, centerHz] = ["sample_rate", "center_frequency"].map((key) => {
    const value = new RegExp(`^[^\\S\\n]*${key}[^\\S\\n]*=(.*)`, "im").exec(text)?.[1].trim();
    if (value === undefined || /^\d+(\.0+)?$/.test(value)) return value === undefined ? undefined : Number(value);
    throw new PagewaveError(`${key} in ${printable(sidecar.path)} must be a whole number; it is "${printable(value)}"`);
  });
  return { sampleRateHz, centerHz };
}
