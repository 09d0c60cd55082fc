import { generateKeySync } from "node:crypto";
import type { Command } from "commander";
import { capcodeKey } from "../codec/encryption/envelope.js";
import { UsageError } from "../common/errors.js";
import { addKeyOption, type KeyFlags, neededKey } from "./options/key.js";

const EXAMPLES = `
Examples:
  (umask 077; pagewave key > site.key)
  pagewave key --key-file site.key --capcode 1234567 > pager.key`;

function printKey(flags: KeyFlags & { capcode?: string }): void {
  const { capcode, keyFile } = flags;
  if (capcode === undefined && keyFile !== undefined) {
    throw new UsageError("--key-file is read only with --capcode; to save a new key, run pagewave key > FILE");
  }
  if (capcode !== undefined && !/^\d{1,10}$/.test(capcode)) {
    throw new UsageError("--capcode takes one capcode in plain digits");
  }
  const key =
    capcode === undefined
      ? generateKeySync("aes", { length: 256 })
      : capcodeKey(neededKey(flags, "--capcode"), Number(capcode));
  console.log(key.export().toString("hex"));
}

export function configure(command: Command): void {
  command.option("--capcode <capcode>", "print the key that is derived for this capcode, instead of a new one");
  addKeyOption(command);
  command.addHelpText("after", EXAMPLES).action(printKey);
}
