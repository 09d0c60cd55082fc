/** The `[standby]` table of a station's file. */
import type { KeyObject } from "node:crypto";
import { resolve } from "node:path";
import { z } from "zod";
import { oneOf, seconds, table, text, whole } from "../../common/config-values.js";
import { UsageError } from "../../common/errors.js";
import { findKey } from "../../common/secret-key.js";
import { EVERY_HOST } from "../../hosts/host-keys.js";
import { DIGITAL_POINTS } from "../../hosts/io-port.js";
import { list } from "../config/lists.js";
import { milliseconds } from "../config/values.js";
import { FAULT_IDS } from "../types.js";

const KEY_VARIABLE = "PAGEWAVE_STANDBY_KEY";
const MARKABLE_FAULTS = FAULT_IDS.filter((id) => id !== "standby-link");

export const standbySchema = table({
  role: oneOf(["primary", "secondary"]),
  listen: EVERY_HOST.connect,
  connect: EVERY_HOST.connect,
  key_file: text(/./, "the path of a file that holds the key").optional(),
  switch_ms: milliseconds(0, 1000).default(100),
  same_page_s: seconds(1, 600).default(30),
  transmit_faults: list(oneOf(MARKABLE_FAULTS), '["underrun", "disk-full"]').default([]),
  input: whole(1, DIGITAL_POINTS).optional(),
}).superRefine((config, context) => {
  const [needed, other] =
    config.role === "primary" ? (["connect", "listen"] as const) : (["listen", "connect"] as const);
  const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
  if (config[other]) refuse(other, `is not for a ${config.role}: the secondary has listen, and the primary connect`);
  else if (!config[needed]) refuse(needed, 'is needed: the address of the secondary, such as "tcp://10.0.0.2:7400"');
  else if (config.connect?.port === 0) refuse(needed, "must have a port from 1 to 65535");
  if (config.input && config.role !== "primary") refuse("input", "is for the primary, which alone moves the antenna");
});

export type StandbyConfig = z.output<typeof standbySchema>;

export const resolveStandby = (config: StandbyConfig | undefined, folder: string): StandbyConfig | undefined =>
  config && { ...config, key_file: config.key_file && resolve(folder, config.key_file) };

export function standbyKey({ key_file }: StandbyConfig): KeyObject {
  const key = findKey(key_file, "standby.key_file", KEY_VARIABLE);
  if (key) return key;
  throw new UsageError(
    `[standby] needs the same key at both stations, in ${KEY_VARIABLE} or standby.key_file; \`pagewave key\` makes one`,
  );
}
