/** The options that put a report's job and equipment on record. */
import { readFile } from "node:fs/promises";
import type { Command } from "commander";
import type { Provenance } from "../../analysis/report/provenance.js";
import type { Capture } from "../../capture/capture-types.js";
import { parseSigmfDocument } from "../../capture/formats/sigmf-metadata.js";
import { UsageError } from "../../common/errors.js";
import { packageVersion } from "../../common/package-version.js";
import { printable } from "../../common/printable.js";
import { parseDecimal } from "./radio.js";

const MAX_CHARACTERS = 200;
const MAX_NOTES_CHARACTERS = 4000;
const DESCRIPTIONS = {
  site: "the name of the site",
  client: "who the work is for",
  operator: "who measured",
  antenna: "the antenna, and how it was mounted",
  location: "an address or coordinates",
  notes: "anything else; may have several lines",
  radio: "the radio that made a capture (default: from SigMF metadata)",
};

type TextFlag = keyof typeof DESCRIPTIONS;
export type ProvenanceFlags = Partial<Record<TextFlag | "gain" | "ppm" | "calibration", string>>;

export function addProvenanceOptions(command: Command): void {
  command.optionsGroup("For the report:");
  for (const [name, description] of Object.entries(DESCRIPTIONS)) command.option(`--${name} <text>`, description);
}

/** Only the texts that were given. */
export function jobDetails(flags: ProvenanceFlags): Provenance {
  const details: Provenance = {};
  for (const name of Object.keys(DESCRIPTIONS) as TextFlag[]) {
    const text = flags[name]?.trim();
    if (!text) continue;
    const most = name === "notes" ? MAX_NOTES_CHARACTERS : MAX_CHARACTERS;
    if (text.length > most) throw new UsageError(`--${name} takes at most ${most} characters; got ${text.length}`);
    details[name] = name === "notes" ? text.split(/\r?\n/).map(printable).join("\n") : printable(text);
  }
  return details;
}

async function hardwareOf(capture?: Capture): Promise<string | undefined> {
  const path = capture?.stored?.metaPath;
  const hardware = path && parseSigmfDocument(await readFile(path), path).global["core:hw"];
  return typeof hardware === "string" ? printable(hardware.slice(0, MAX_CHARACTERS)) : undefined;
}

/** For a measurement that is made now. */
export async function provenanceOf(flags: ProvenanceFlags, capture?: Capture): Promise<Provenance> {
  const { gain, ppm, calibration } = flags;
  return {
    radio: await hardwareOf(capture),
    gain: gain && (gain === "auto" ? gain : `${parseDecimal(gain, "--gain")} dB`),
    ppm: ppm?.trim(),
    calibration: calibration?.trim(),
    version: packageVersion(),
    ...jobDetails(flags),
  };
}
