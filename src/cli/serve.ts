import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Option, type Command } from "commander";
import { counted } from "../common/counted.js";
import { checkNamed } from "../common/errors.js";
import { printable } from "../common/printable.js";
import { formatHz } from "../common/units.js";
import { checkStation } from "../station/check-station.js";
import { loadConfig, parseConfig, type StationConfig } from "../station/config/load.js";
import { startStation, type StationOptions } from "../station/start-station.js";
import type { Alias, StationStatus } from "../station/types.js";
import { buildDeferredSqlite } from "./deferred-sqlite.js";
import { addAliasOption, type AliasFlags, readAliases } from "./options/aliases.js";
import { addQuietOption, type QuietFlags } from "./options/quiet.js";
import { addWebOptions, planStationConsole, type WebFlags } from "./options/web.js";
import { UnblockedOutput } from "./unblocked-output.js";

interface Flags extends WebFlags, AliasFlags, QuietFlags {
  config: string;
  demo?: boolean;
  check?: boolean;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

type Report = StationOptions["report"];

/** Resolves at the first signal. A second one ends the process at once, which loses no page. */
function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
}

function announce({ transmitter, channels, receivers, hosts }: StationStatus, report: Report): void {
  for (const { name, frequency, mode } of channels.filter(({ transmit }) => transmit)) {
    report(`channel ${name}: ${formatHz(frequency)}, ${mode} by default, through ${transmitter?.device}`);
  }
  for (const receiver of receivers) {
    const { name, centerHz, sampleRateHz } = receiver;
    const audio = `audio${centerHz === 0 ? "" : ` of ${formatHz(centerHz)}`}, ${sampleRateHz} samples a second`;
    report(
      `receiver ${name}: ${"isAudio" in receiver ? audio : `${formatHz(centerHz)} ± ${formatHz(sampleRateHz / 2)}`}`,
    );
  }
  for (const { name, protocol, address } of hosts) {
    report(`${name.startsWith(`${protocol} `) ? protocol : name}: ${address}`);
  }
}

async function run(config: StationConfig, flags: Flags, options: StationOptions, ownAliases: Alias[] = []) {
  const { report } = options;
  const startConsole = await planStationConsole(config.console, flags, report);
  const aliases = [...ownAliases, ...readAliases(flags, report)];
  buildDeferredSqlite();
  const stopped = stopRequested();
  const station = await startStation(config, options);
  try {
    station.aliasBook.add(aliases);
    if (!flags.quiet) announce(station.status(), report);
    const web = await startConsole(station);
    report("ready");
    // Signal handlers alone do not keep a process alive, and a station may have no port open.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    await stopped;
    clearInterval(keepAlive);
    await web?.close();
  } finally {
    await station.close();
  }
  const { counters, queue } = station.status();
  if (!flags.quiet)
    report(`stopped: ${counters.sent} sent, ${counters.received} received, ${queue.depth} left in the queue`);
}

/** Opens no database, port or radio, so it is safe beside the station that is running. */
async function check(flags: Flags, report: Report): Promise<void> {
  const config = loadConfig(flags.config);
  await planStationConsole(config.console, flags, report);
  readAliases(flags, report);
  for (const warning of checkNamed(flags.config, () => checkStation(config))) report(`warning: ${warning}`);
  const parts = [
    config.transmitter ? "a transmitter" : "no transmitter",
    counted(config.receivers.length, "receiver"),
    counted(config.host.length, "host"),
    counted(config.feed.length, "feed"),
  ];
  if (!flags.quiet) report(`${flags.config} is valid: ${parts.join(", ")}`);
}

async function runDemo(flags: Flags, report: Report): Promise<void> {
  const { DemoBand } = await import("../console/demo/band.js");
  const band = new DemoBand();
  const folder = mkdtempSync(join(tmpdir(), "pagewave-demo-"));
  try {
    const config = parseConfig({ ...band.config, data_dir: folder }, folder);
    await run(config, flags, { report, openSource: band.source, openSink: () => band.sink }, band.aliases);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function configure(command: Command): void {
  command
    .option("--config <file>", "the station's TOML file", "station.toml")
    .addOption(new Option("--check", "check the file and the options, and start nothing").conflicts("demo"))
    .addOption(new Option("--demo", "run on a simulated band, with no radio and no file").conflicts("config"));
  addWebOptions(command);
  addAliasOption(command);
  addQuietOption(command);
  command.action(async (flags: Flags) => {
    const stderr = new UnblockedOutput(process.stderr);
    // A line may quote what a host or the air sent, which must not drive the terminal.
    const report: Report = (line) => stderr.line(`pagewave: ${printable(line)}`);
    try {
      if (flags.check) await check(flags, report);
      else await (flags.demo ? runDemo(flags, report) : run(loadConfig(flags.config), flags, { report }));
    } finally {
      stderr.exitSoon();
    }
  });
}
