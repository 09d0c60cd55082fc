/** A folder of WAV files with a bound on its size. A file is there whole and on the disk, or not at all. */
import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { TimeSpan } from "../store/log-types.js";

const DRAFT = ".part";

/** All that is on the shelf must stay, and leaves too little room. */
export class ShelfFull extends Error {}

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and needs no such step.
  if (process.platform === "win32") return;
  const folder = await open(path, "r");
  await folder.sync().finally(() => folder.close());
}

export class Shelf {
  private readonly files = new Map<string, { bytes: number; timeMs: number }>();
  private turn: Promise<unknown> = Promise.resolve();

  /** `needed` gives the names of the files that must stay. The folder is made with its first file. */
  constructor(
    readonly folder: string,
    private readonly maxBytes: number,
    private readonly needed: () => Set<string> = () => new Set(),
  ) {
    const names = statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
    for (const name of names) {
      const path = join(folder, name);
      if (name.endsWith(DRAFT)) rmSync(path, { force: true });
      const found = name.endsWith(".wav") && statSync(path, { throwIfNoEntry: false });
      if (found && found.isFile()) this.files.set(name, { bytes: found.size, timeMs: found.mtimeMs });
    }
  }

  /** Only a name that is on the shelf has a path, so no name can lead out of it. */
  pathOf(name: string): string | undefined {
    return this.files.has(name) ? join(this.folder, name) : undefined;
  }

  /** Makes room by removing the oldest files that are not needed. */
  put(name: string, content: Buffer, timeMs: number): Promise<void> {
    const written = this.turn.then(() => this.write(name, content, timeMs));
    this.turn = written.catch(() => {});
    return written;
  }

  /** Makes a file count as new. */
  touch(name: string, timeMs: number): void {
    const file = this.files.get(name);
    if (!file) return;
    file.timeMs = timeMs;
    try {
      utimesSync(join(this.folder, name), timeMs / 1000, timeMs / 1000);
    } catch {
      // After a restart it is removed sooner, but never while it is needed.
    }
  }

  /** Removes up to `limit` files from within the span, and gives the count. */
  prune({ afterMs, beforeMs }: TimeSpan, limit: number): number {
    const old = [...this.files].filter(([, { timeMs }]) => timeMs > afterMs && timeMs < beforeMs);
    if (old.length === 0) return 0;
    const needed = this.needed();
    const removed = old.filter(([name]) => !needed.has(name)).slice(0, limit);
    for (const [name] of removed) this.remove(name);
    return removed.length;
  }

  private remove(name: string): void {
    rmSync(join(this.folder, name), { force: true });
    this.files.delete(name);
  }

  private makeRoom(forName: string, bytes: number): void {
    const others = [...this.files].filter(([name]) => name !== forName);
    let excess = others.reduce((total, [, file]) => total + file.bytes, bytes) - this.maxBytes;
    if (excess <= 0) return;
    const needed = this.needed();
    const spare = others.filter(([name]) => !needed.has(name)).sort(([, a], [, b]) => a.timeMs - b.timeMs);
    if (spare.reduce((total, [, file]) => total + file.bytes, 0) < excess) throw new ShelfFull();
    for (const [name, file] of spare) {
      if (excess <= 0) return;
      this.remove(name);
      excess -= file.bytes;
    }
  }

  private async write(name: string, content: Buffer, timeMs: number): Promise<void> {
    const { folder } = this;
    this.makeRoom(name, content.length);
    if (await mkdir(folder, { recursive: true, mode: 0o700 })) await syncFolder(dirname(folder));
    const draft = join(folder, randomUUID() + DRAFT);
    try {
      const file = await open(draft, "wx", 0o600);
      try {
        await file.writeFile(content);
        await file.utimes(timeMs / 1000, timeMs / 1000);
        await file.sync();
      } finally {
        await file.close();
      }
      await rename(draft, join(folder, name));
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
    this.files.set(name, { bytes: content.length, timeMs });
    await syncFolder(folder);
  }
}
