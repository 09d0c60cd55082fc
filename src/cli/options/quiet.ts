import type { Command } from "commander";

export interface QuietFlags {
  quiet?: boolean;
}

export function addQuietOption(command: Command): void {
  command.option("-q, --quiet", "no progress or summary; warnings and errors still show");
}

/** A line of progress or summary on stderr. */
export function note({ quiet }: QuietFlags, line: string): void {
  if (!quiet) console.error(line);
}
