import { expect } from "vitest";
import { connectTo } from "./real-station.js";

export const CHANNELS = [
  { name: "a", frequency: 439_987_500 },
  { name: "b", frequency: 439_912_500 },
];

/** An AT host on a real station. `read` and `write` expect OK, and `errorOf` gives the error's number. */
export async function atHost(station, entry, link) {
  const host = await connectTo({ protocol: "sti-at", ...entry }, station, link);
  async function read(command) {
    const lines = await host.ask(`AT${command}`);
    expect(lines.pop(), `${command}: ${host.logged.at(-1)}`).toBe("OK");
    return lines.join(" ");
  }
  return {
    ...host,
    read,
    async write(...commands) {
      for (const command of commands) expect(await read(command)).toBe("");
    },
    async errorOf(command) {
      expect(await host.ask(`AT${command}`), command).toEqual(["ERROR"]);
      return Number(await read("%14"));
    },
  };
}
