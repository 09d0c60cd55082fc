import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, resolve } from "node:path";
import { parse, TomlError } from "smol-toml";
import { checkNamed, messageOf, UsageError } from "../../common/errors.js";
import { decodeUserText } from "../../common/user-text.js";
import { type HostConfig, rowOf } from "../../hosts/protocol-table.js";
import { checkIo } from "../io/config-rules.js";
import { resolveStandby } from "../standby/config.js";
import { STATION_ORIGINS } from "../types.js";
import { type EncryptionConfig, encryptsAnyOf, resolveEncryption } from "./encryption.js";
import { checkSection } from "./errors.js";
import { checkDistinct, type Radios, resolveRadios } from "./radios.js";
import { type ConfigFile, stationSchema } from "./schema.js";

const MAX_FILE_BYTES = 1 << 20;

/** A configuration that has been checked as a whole, with its paths made absolute. */
export interface StationConfig
  extends Omit<ConfigFile, "transmitter" | "receiver" | "channel" | "profile" | "encryption">, Radios {
  name: string;
  /** Left out where there is no key. */
  encryption?: EncryptionConfig;
}

function checkReferences(file: ConfigFile, { transmitter, receivers, channels }: Radios): void {
  const sendable = channels.filter(({ transmit }) => transmit).map(({ name }) => name);
  const references: [string, string | undefined][] = [
    ["forward.channel", file.forward.channel],
    ["periodic.channel", file.periodic?.channel],
    ["link_fail.page.channel", file.link_fail?.page?.channel],
    ...file.host.map(({ channel }, index): [string, string | undefined] => [`host[${index + 1}].channel`, channel]),
  ];
  for (const [key, name] of references) {
    if (name === undefined || sendable.includes(name)) continue;
    throw new UsageError(`${key} must be a channel that transmits (${sendable.join(", ") || "none"}); got "${name}"`);
  }
  for (const [index, host] of file.host.entries()) {
    // Its own check cannot know a mode that comes from the channel.
    const { mode } =
      channels.find(({ name }) => name === host.channel) ?? channels.find(({ transmit }) => transmit) ?? {};
    const [conflict] =
      (host.protocol === "bits" && rowOf(host).conflicts?.({ ...host, mode: host.mode ?? mode } as HostConfig)) || [];
    if (conflict) throw new UsageError(`host[${index + 1}].${conflict.join(" ")}`);
  }
  const sending = {
    forward: file.forward.enabled,
    periodic: file.periodic?.capcode && !file.periodic.local,
    "link_fail.page": file.link_fail?.page,
    standby: file.standby,
    'protocol = "bits"': file.host.some(({ protocol }) => protocol === "bits"),
  };
  const listening = { forward: file.forward.enabled, link_fail: file.link_fail, "busy.level": file.busy.level };
  for (const [key, isUsed] of Object.entries(sending)) {
    if (isUsed && !transmitter) throw new UsageError(`${key} needs a [transmitter]`);
  }
  for (const [key, isUsed] of Object.entries(listening)) {
    if (isUsed && receivers.length === 0) throw new UsageError(`${key} needs a [[receiver]]`);
  }
}

function checkConflicts({ busy, forward, host }: ConfigFile): void {
  if (busy.threshold_db !== undefined && busy.margin_db !== undefined) {
    throw new UsageError("busy.margin_db cannot go with busy.threshold_db; keep one of them");
  }
  if (forward.duplicate_window_s <= forward.delay_s) {
    throw new UsageError(`forward.duplicate_window_s must be more than forward.delay_s (${forward.delay_s})`);
  }
  // Two hosts that ask for any free port have the same name until they have one.
  checkDistinct(
    "host",
    "name",
    host.map(({ name }, index) => (name.endsWith(":0") ? index : name)),
  );
  const ports = host.map(({ listen }, index) => (listen?.scheme === "serial" ? listen.path : index));
  checkDistinct("host", "listen", ports);
  const index = host.findIndex(({ name }) => STATION_ORIGINS.includes(name));
  if (index >= 0) throw new UsageError(`host[${index + 1}].name must not be any of ${STATION_ORIGINS.join(", ")}`);
}

/** Checks a configuration as TOML gives it. Relative paths start from `folder`. */
export function parseConfig(raw: unknown, folder: string): StationConfig {
  const file = checkSection(stationSchema, raw);
  const radios = resolveRadios(file, folder);
  checkReferences(file, radios);
  checkConflicts(file);
  checkIo(file);
  const standby = resolveStandby(file.standby, folder);
  const encryption = resolveEncryption(file.encryption, folder);
  if (file.io.encrypted_only && !encryption) throw new UsageError("io.encrypted_only needs [encryption]");
  if (file.rapid.ranges.some((range) => encryptsAnyOf(range, encryption))) {
    throw new UsageError(
      "rapid.ranges has capcodes that are encrypted, which a Rapid page cannot be; keep them out of encryption.ranges",
    );
  }
  // Speech has no symbols to decode, so only its level can show that a channel is busy.
  if (file.decode.analogModes.length > 0) file.busy.level ??= true;
  return {
    ...file,
    ...radios,
    encryption,
    standby,
    name: file.name ?? hostname(),
    data_dir: resolve(folder, file.data_dir),
  };
}

function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size > MAX_FILE_BYTES) throw new Error("it is over 1 MB");
    return readFileSync(path);
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === "ENOENT" ? "no such file" : messageOf(error);
    throw new UsageError(`${cause}. Name a station's TOML file with --config, or try \`pagewave serve --demo\``);
  }
}

function toText(bytes: Buffer): string {
  // A wrongly guessed code page would leave an alert keyword that never matches. UTF-16 shows by its zero bytes.
  if (!isUtf8(bytes) && !bytes.includes(0)) {
    const lines = bytes.toString("latin1").split("\n");
    const index = lines.findIndex((line) => !line.trimStart().startsWith("#") && !isUtf8(Buffer.from(line, "latin1")));
    if (index >= 0) throw new UsageError(`line ${index + 1} is not UTF-8; save the file as UTF-8`);
  }
  // Text pasted from a web page has no-break spaces, which TOML allows only inside quotes.
  return decodeUserText(bytes).replace(/^[^"'\n]*/gm, (unquoted) => unquoted.replaceAll("\u00a0", " "));
}

function parseToml(text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The parser's own message quotes the lines around, which may hold a password.
    const cause = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    const line = text.split("\n")[error.line - 1] ?? "";
    const key = /^\s*([\w.-]+)\s*=/.exec(line)?.[1];
    const hint = line.includes("\\")
      ? "Put a path with backslashes in 'single quotes'"
      : 'Write key = value, each key once, with text in straight quotes: "439.9875M"';
    throw new UsageError(`line ${error.line}${key ? ` (${key})` : ""} is not valid TOML: ${cause}. ${hint}`);
  }
}

export function loadConfig(path: string): StationConfig {
  return checkNamed(path, () => parseConfig(parseToml(toText(readBytes(path))), dirname(resolve(path))));
}
