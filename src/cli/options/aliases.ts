import { readFileSync, statSync } from "node:fs";
import type { Command } from "commander";
import { messageOf, UsageError } from "../../common/errors.js";
import type { Alias } from "../../outputs/aliases/alias-book.js";
import { MAX_ALIAS_FILE_BYTES, readAliasFile } from "../../outputs/aliases/alias-file.js";
import { repeatable } from "./repeatable.js";

const FILE_FAULTS: Record<string, string | undefined> = {
  ENOENT: "no such file",
  EISDIR: "it is a folder; name the CSV file in it",
};

export interface AliasFlags {
  aliases?: string[];
}

export function addAliasOption(command: Command): void {
  command.option("--aliases <file>", "a CSV file of capcodes and their names", repeatable);
}

export const readAliases = ({ aliases: paths = [] }: AliasFlags, report: (line: string) => void): Alias[] =>
  paths.flatMap((path) => readOneFile(path, report));

function readOneFile(path: string, report: (line: string) => void): Alias[] {
  try {
    if (statSync(path).size > MAX_ALIAS_FILE_BYTES) throw new Error(`it is over ${MAX_ALIAS_FILE_BYTES >> 20} MiB`);
    const { aliases, skipped, warning } = readAliasFile(readFileSync(path));
    for (const reason of skipped) report(`${path}: skipped ${reason}`);
    if (warning) report(`${path}: ${warning}`);
    return aliases;
  } catch (error) {
    const cause = FILE_FAULTS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
    throw new UsageError(`cannot read aliases from ${path}: ${cause}`);
  }
}
