// Drives the built `pagewave serve`.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { expect } from "vitest";
import { dial, eventually } from "../hosts/client.js";
import { jsonLines, pagewave, startPagewave } from "../support/command.js";

export const FILE_TRANSMITTER = { device: "file:air.cs8", frequency: 439_987_500, rate: 48_000 };

export function writeConfig(folder, settings) {
  const host = [{ protocol: "salcom", listen: "tcp://127.0.0.1:0" }];
  const config = { data_dir: "state", transmitter: FILE_TRANSMITTER, host, console: { enabled: false }, ...settings };
  writeFileSync(join(folder, "station.toml"), stringify(config));
  return folder;
}

/** Starts the station of `folder`, and connects to its first host. */
export async function serve(folder, env) {
  const running = startPagewave(["serve"], { cwd: folder, env });
  await eventually(() => running.stderr).toContain("pagewave: ready");
  const client = await dial(/: (tcp:\S+)/.exec(running.stderr)[1]);
  return {
    running,
    client,
    async stop() {
      running.child.kill();
      expect((await running.done).status).toBe(0);
    },
  };
}

/** The complete pages in the station's file. */
export async function decodeAir(folder) {
  const { stdout } = await pagewave(["decode", "air.cs8", "--rate", 48_000, "--output", "json"], { cwd: folder });
  return jsonLines(stdout).filter(({ complete }) => complete);
}
