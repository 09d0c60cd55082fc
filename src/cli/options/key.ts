// Where the key for encrypted pages comes from. No flag takes the key itself, since others can see a command line.
import type { KeyObject } from "node:crypto";
import type { Command } from "commander";
import { UsageError } from "../../common/errors.js";
import { findKey, KEY_VARIABLE } from "../../common/secret-key.js";

export interface KeyFlags {
  keyFile?: string;
}

export function addKeyOption(command: Command): void {
  command.option("--key-file <file>", `holds the key for encrypted pages (default: the key in ${KEY_VARIABLE})`);
}

export const keyFromFlags = ({ keyFile }: KeyFlags): KeyObject | undefined => findKey(keyFile, "--key-file");

export function neededKey(flags: KeyFlags, neededBy: string): KeyObject {
  const key = keyFromFlags(flags);
  if (key) return key;
  throw new UsageError(`${neededBy} needs a key: set ${KEY_VARIABLE} or give --key-file; \`pagewave key\` makes one`);
}
