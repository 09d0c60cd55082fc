import { readFileSync, statSync } from "node:fs";
import type { Command } from "commander";
import { messageOf, UsageError } from "../../common/errors.js";
import type { Alias } from "../../outputs/aliases/alias-book.js";
import { MAX_ALIAS_FILE_BYTES, readAliasFile } from "../../outputs/aliases/alias-file.js";

export interface AliasFlags {
  aliases?: string;
}

export function addAliasOption(command: Command): void {
  command.option("--aliases <file>", "a CSV file of capcodes and their names");
}

export function readAliases({ aliases: path }: AliasFlags, report: (line: string) => void): Alias[] {
  if (path === undefined) return [];
  try {
    if (statSync(path).size > MAX_ALIAS_FILE_BYTES) throw new Error(`it is over ${MAX_ALIAS_FILE_BYTES >> 20} MiB`);
    const { aliases, skipped, warning } = readAliasFile(readFileSync(path));
    for (const reason of skipped) report(`${path}: skipped ${reason}`);
    if (warning) report(`${path}: ${warning}`);
    return aliases;
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === "ENOENT" ? "no such file" : messageOf(error);
    throw new UsageError(`cannot read aliases from ${path}: ${cause}`);
  }
}
