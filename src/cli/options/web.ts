// The web console's flags. Its code is loaded only by a command that starts it.
import type { Command } from "commander";
import { UsageError } from "../../common/errors.js";
import type { Backend } from "../../console/backend.js";
import type { Monitor, MonitorOptions } from "../../console/monitor.js";
import type { RunningConsole } from "../../console/server.js";
import { resolveSettings, type ConsoleSettings } from "../../console/settings.js";

const TOKEN_VARIABLE = "PAGEWAVE_TOKEN";
const READ_TOKEN_VARIABLE = "PAGEWAVE_READ_TOKEN";

export interface WebFlags {
  web?: string | true;
  webHost?: string[];
}

type Report = (line: string) => void;

const reportToStderr: Report = (line) => console.error(`pagewave: ${line}`);
const addressOf = ({ web }: WebFlags): string | undefined => (web === true ? undefined : web);
const environmentToken = (variable = TOKEN_VARIABLE): string | undefined => process.env[variable] || undefined;

export function addWebOptions(command: Command): void {
  command
    .option(
      "--web [address]",
      `serve the web console at PORT or HOST:PORT (127.0.0.1:8073); beyond loopback, set ${TOKEN_VARIABLE}, and to share it read-only also ${READ_TOKEN_VARIABLE}`,
    )
    .option(
      "--web-host <name>",
      "another name under which browsers reach the console; may be repeated",
      (name: string, names: string[] = []) => [...names, name],
    );
}

async function serve(backend: Backend, settings: ConsoleSettings, report: Report): Promise<RunningConsole> {
  const { startConsole } = await import("../../console/server.js");
  const running = await startConsole(backend, settings, { report });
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
  const { enabled, listen, token, read_token, hosts = [] } = checkSection(consoleSchema, table, "console");
  if (!enabled && flags.web === undefined) return () => Promise.resolve(undefined);
  const settings = resolveSettings(
    { value: addressOf(flags) ?? listen, name: addressOf(flags) === undefined ? "console.listen" : "--web" },
    { value: environmentToken() ?? token, name: `console.token or ${TOKEN_VARIABLE}` },
    { value: [...hosts, ...(flags.webHost ?? [])], name: flags.webHost ? "--web-host" : "console.hosts" },
    {
      value: environmentToken(READ_TOKEN_VARIABLE) ?? read_token,
      name: `console.read_token or ${READ_TOKEN_VARIABLE}`,
    },
  );
  return (station) => serve(station, settings, report);
}

/** Undefined without `--web`. */
export async function startListenConsole(
  flags: WebFlags,
  options: MonitorOptions,
  report = reportToStderr,
): Promise<(Monitor & RunningConsole) | undefined> {
  if (flags.web === undefined) {
    if (flags.webHost) throw new UsageError("--web-host is for the console; add --web");
    return undefined;
  }
  const settings = resolveSettings(
    { value: addressOf(flags), name: "--web" },
    { value: environmentToken(), name: TOKEN_VARIABLE },
    { value: flags.webHost, name: "--web-host" },
    { value: environmentToken(READ_TOKEN_VARIABLE), name: READ_TOKEN_VARIABLE },
  );
  const { Monitor } = await import("../../console/monitor.js");
  const monitor = new Monitor(options);
  return Object.assign(monitor, await serve(monitor, settings, report));
}
