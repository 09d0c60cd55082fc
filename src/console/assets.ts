import { existsSync, readdirSync, readFileSync } from "node:fs";
import { extname, join, sep } from "node:path";
import { PagewaveError } from "../common/errors.js";
import { packagePath } from "../common/package-path.js";

const TYPES: Record<string, string | undefined> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

export interface Asset {
  type: string;
  content: Buffer;
}

/** The built browser code by URL path. It is all read here, so no request ever names a file on disk. */
export function loadAssets(): Map<string, Asset> {
  const folder = packagePath("dist/console");
  if (!existsSync(join(folder, "index.html"))) throw new PagewaveError("the console is not built; run: npm run build");
  const assets = new Map<string, Asset>();
  for (const file of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const type = TYPES[extname(file)];
    const path = file === "index.html" ? "/" : `/${file.replaceAll(sep, "/")}`;
    if (type) assets.set(path, { type, content: readFileSync(join(folder, file)) });
  }
  return assets;
}
