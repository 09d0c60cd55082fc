import { Command, CommanderError } from "commander";
import { messageOf, UsageError } from "../common/errors.js";
import { packageVersion } from "../common/package-version.js";
import { addSlipCures, refuseKeyArgument } from "./slips.js";

/** A command's code is loaded only when that command is asked for. */
const COMMANDS: Record<string, [summary: string, load: () => Promise<CommandModule>]> = {
  decode: ["decode pages from IQ captures or discriminator audio", () => import("./decode.js")],
  listen: ["decode pages live from a radio", () => import("./listen/command.js")],
  send: ["send pages with a radio, or write them to a file", () => import("./send/command.js")],
  analyze: ["list the transmissions in a capture and check their health", () => import("./analyze.js")],
  survey: ["measure how busy and how clean channels are", () => import("./survey/command.js")],
  serve: ["run a paging station with host protocols and a web console", () => import("./serve.js")],
  key: ["make a key for encrypted pages or for hot standby", () => import("./key.js")],
  devices: ["list the attached radios", () => import("./devices.js")],
};

interface CommandModule {
  configure(command: Command): void;
}

async function buildProgram(args: string[]): Promise<Command> {
  const program = new Command("pagewave")
    .description("A software-defined-radio paging modem for POCSAG and FLEX.")
    .version(packageVersion())
    .enablePositionalOptions()
    .exitOverride();
  const wanted = args[0] === "help" ? args[1] : args[0];
  for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (name !== wanted) continue;
    (await load()).configure(command);
    addSlipCures(command);
  }
  return program;
}

/** Runs the command line. Exit status: 0 done, 1 failed, 2 bad usage. */
export async function main(args: string[]): Promise<void> {
  // A reader that leaves early, as `head` does, is no failure. Commands that stream also stop when it happens.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "EPIPE" || stream.listenerCount("error") > 1) return;
      if (stream === process.stdout) console.error(`pagewave: cannot write the output: ${error.message}`);
      process.exitCode = 1;
    });
  }
  try {
    refuseKeyArgument(args);
    await (await buildProgram(args)).parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    console.error(process.env.PAGEWAVE_DEBUG ? error : `pagewave: ${messageOf(error)}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
