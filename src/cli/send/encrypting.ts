import { type Command, Option } from "commander";
import { UsageError } from "../../common/errors.js";
import { type Burst, type BurstOptions, type BurstPage, planBurst } from "../../modem/transmit/transmitter.js";
import { addKeyOption, type KeyFlags, neededKey } from "../options/key.js";

export interface EncryptFlags extends KeyFlags {
  encrypt?: boolean;
  perCapcode?: boolean;
}

export function addEncryptOptions(command: Command): void {
  command
    .optionsGroup("Encryption:")
    .addOption(new Option("--encrypt", "encrypt the pages, in a form that only pagewave reads").conflicts("test"))
    .option("--per-capcode", "with a key derived for each capcode");
  addKeyOption(command);
}

/** Whoever gives a key expects a secret, so nothing goes in the clear. */
export function checkEncryptFlags({ encrypt, keyFile, perCapcode }: EncryptFlags): void {
  if (encrypt || (keyFile === undefined && !perCapcode)) return;
  throw new UsageError(`${perCapcode ? "--per-capcode" : "--key-file"} needs --encrypt`);
}

/** Reads the key once, as its file may be a pipe. */
export function burstPlanner(flags: EncryptFlags): (pages: BurstPage[], options: BurstOptions) => Burst {
  if (!flags.encrypt) return planBurst;
  const encryption = { key: neededKey(flags, "--encrypt"), perCapcode: flags.perCapcode ?? false };
  return (pages, options) =>
    planBurst(
      pages.map((page) => ({ ...page, encrypted: true })),
      { ...options, encryption },
    );
}
