// The web console's flags. Its code is loaded only by a command that starts it.
import { readFile } from "node:fs/promises";
import type { Command } from "commander";
import { messageOf, UsageError } from "../../common/errors.js";
import type { Backend } from "../../console/backend.js";
import type { Monitor, MonitorOptions } from "../../console/monitor.js";
import type { Alias } from "../../console/protocol.js";
import type { RunningConsole } from "../../console/server.js";
import { resolveSettings, type ConsoleSettings } from "../../console/settings.js";

const TOKEN_VARIABLE = "PAGEWAVE_TOKEN";

export interface WebFlags {
  web?: string | true;
  webHost?: string[];
  aliases?: string;
}

type Report = (line: string) => void;

const reportToStderr: Report = (line) => console.error(`pagewave: ${line}`);
const addressOf = ({ web }: WebFlags): string | undefined => (web === true ? undefined : web);
const environmentToken = (): string | undefined => process.env[TOKEN_VARIABLE] || undefined;

export function addWebOptions(command: Command): void {
  command
    .option(
      "--web [address]",
      `serve the web console at PORT or HOST:PORT (127.0.0.1:8073); beyond loopback, set ${TOKEN_VARIABLE}`,
    )
    .option(
      "--web-host <name>",
      "another name under which browsers reach the console; may be repeated",
      (name: string, names: string[] = []) => [...names, name],
    )
    .option("--aliases <file>", "a CSV file of capcodes and their names, for the console");
}

async function readAliases(path: string | undefined, report: Report): Promise<Alias[]> {
  if (path === undefined) return [];
  const { readAliasFile } = await import("../../console/aliases/alias-file.js");
  try {
    const { aliases, skipped, warning } = readAliasFile(await readFile(path));
    for (const reason of skipped) report(`${path}: skipped ${reason}`);
    if (warning) report(`${path}: ${warning}`);
    return aliases;
  } catch (error) {
    throw new UsageError(`cannot read aliases from ${path}: ${messageOf(error)}`);
  }
}

async function serve(
  backend: Backend,
  settings: ConsoleSettings,
  aliases: Alias[],
  report: Report,
): Promise<RunningConsole> {
  const { startConsole } = await import("../../console/server.js");
  const running = await startConsole(backend, settings, { report, aliases });
  report(`console at ${running.url}`);
  return running;
}

/** Checks the `[console]` table and the flags, which win over it, so that a mistake shows before a station starts. */
export async function planStationConsole(
  table: unknown,
  flags: WebFlags,
  report: Report,
): Promise<(station: Backend) => Promise<RunningConsole | undefined>> {
  const { consoleSchema } = await import("../../console/config.js");
  const { checkSection } = await import("../../station/config/errors.js");
  const { enabled, listen, token, hosts = [] } = checkSection(consoleSchema, table, "console");
  if (!enabled && flags.web === undefined) return () => Promise.resolve(undefined);
  const settings = resolveSettings(
    { value: addressOf(flags) ?? listen, name: addressOf(flags) === undefined ? "console.listen" : "--web" },
    { value: environmentToken() ?? token, name: `console.token or ${TOKEN_VARIABLE}` },
    { value: [...hosts, ...(flags.webHost ?? [])], name: flags.webHost ? "--web-host" : "console.hosts" },
  );
  const aliases = await readAliases(flags.aliases, report);
  return (station) => serve(station, settings, aliases, report);
}

/** Undefined without `--web`. */
export async function startListenConsole(
  flags: WebFlags,
  options: MonitorOptions,
  report = reportToStderr,
): Promise<(Monitor & RunningConsole) | undefined> {
  if (flags.web === undefined) {
    if (flags.webHost || flags.aliases) throw new UsageError("--web-host and --aliases are for the console; add --web");
    return undefined;
  }
  const settings = resolveSettings(
    { value: addressOf(flags), name: "--web" },
    { value: environmentToken(), name: TOKEN_VARIABLE },
    { value: flags.webHost, name: "--web-host" },
  );
  const { Monitor } = await import("../../console/monitor.js");
  const monitor = new Monitor(options);
  return Object.assign(monitor, await serve(monitor, settings, await readAliases(flags.aliases, report), report));
}
