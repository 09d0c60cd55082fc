/** `[encryption]`: where the key is, and which pages are sent encrypted. */
import { resolve } from "node:path";
import { z } from "zod";
import type { Encryption } from "../../codec/encryption/encrypt-page.js";
import { DEFAULT_MAX_AGE_SECONDS } from "../../codec/encryption/page-opener.js";
import { isAnalogMode } from "../../codec/modes.js";
import type { OutgoingPage } from "../../codec/page.js";
import { flag, seconds, table, text } from "../../common/config-values.js";
import { UsageError } from "../../common/errors.js";
import { findKey, KEY_VARIABLE } from "../../common/secret-key.js";
import { isInRanges } from "../page-rules.js";
import { DAY_SECONDS, ranges } from "./values.js";

export const encryptionSchema = table({
  key_file: text(/./, "the path of a file, in quotes").optional(),
  send: flag(true),
  ranges,
  per_capcode: flag(false),
  max_age_s: seconds(10, DAY_SECONDS).default(DEFAULT_MAX_AGE_SECONDS),
});

type Section = z.output<typeof encryptionSchema>;

export interface EncryptionConfig extends Encryption, Pick<Section, "send" | "ranges" | "max_age_s"> {}

/** With a key in the environment but no section, a station reads encrypted pages and sends none. */
export function resolveEncryption(section: Section | undefined, folder: string): EncryptionConfig | undefined {
  const { key_file, per_capcode, ...rest } = section ?? encryptionSchema.parse({ send: false });
  const key = findKey(key_file && resolve(folder, key_file), "encryption.key_file");
  if (!key && section) {
    throw new UsageError(`[encryption] needs a key: set ${KEY_VARIABLE} or key_file; \`pagewave key\` makes one`);
  }
  return key && { ...rest, key, perCapcode: per_capcode };
}

/** Tones and speech cannot be encrypted. A group call is, if any of its members is in the ranges. */
export function isToBeEncrypted(page: OutgoingPage, config: EncryptionConfig | undefined): boolean {
  if (!config?.send || isAnalogMode(page.mode)) return false;
  return config.ranges.length === 0 || isInRanges(page, config.ranges);
}

export function encryptsAnyOf(range: { low: number; high: number }, config: EncryptionConfig | undefined): boolean {
  if (!config?.send) return false;
  return config.ranges.length === 0 || config.ranges.some(({ low, high }) => range.low <= high && range.high >= low);
}
