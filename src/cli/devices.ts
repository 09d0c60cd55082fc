import { type Command, Option } from "commander";
import { type ListedRadio, listRadios } from "../radio/list-radios.js";
import { addQuietOption, type QuietFlags } from "./options/quiet.js";

function describe({ device, name, serial, tuner, problem }: ListedRadio, deviceWidth: number): string {
  const facts = [name, serial && `serial ${serial}`, tuner && `${tuner} tuner`, problem ? "NOT USABLE" : "ready"];
  return `${device.padEnd(deviceWidth)}  ${facts.filter(Boolean).join(", ")}${problem ? `\n  ${problem.message}` : ""}`;
}

async function devices({ output, quiet }: { output: "text" | "json" } & QuietFlags): Promise<void> {
  const { radios, missing } = await listRadios();
  const deviceWidth = Math.max(...radios.map(({ device }) => device.length));
  for (const radio of radios) console.log(output === "json" ? JSON.stringify(radio) : describe(radio, deviceWidth));
  // With no radio at all, the reasons are the answer.
  if (quiet && radios.length > 0) return;
  for (const { label, message } of missing) console.error(`${label}: ${message}`);
}

export function configure(command: Command): void {
  addQuietOption(command);
  command
    .addOption(new Option("--output <format>", "json is one radio a line").choices(["text", "json"]).default("text"))
    .action(devices);
}
