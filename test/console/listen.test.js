import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { attachRadios, lacksStandIns } from "../stand-ins/stand-ins.js";
import { pagewave, scratchFolder } from "../support/command.js";
import { call, connect, get, startWithConsole, until } from "./support.js";

describe("listen --web", () => {
  it.skipIf(lacksStandIns())("shows what the radio hears, named and redacted, and cannot send", async () => {
    const folder = scratchFolder();
    const [path, names] = [join(folder, "page.cf32"), join(folder, "names.csv")];
    await pagewave(["send", "--to", 8, "--mode", "pocsag2400", "--out", path, "--rate", 48_000, "Private"]);
    writeFileSync(names, "8,Porters");
    const emitter = { frequencyHz: 439_987_500, levelDbfs: -20, path, sampleRateHz: 48_000, periodSeconds: 1 };
    const { env } = attachRadios(folder, { emitters: [emitter] });
    const args = ["listen", "--channel", "439.9875M", "--redact", "--web", 0, "--aliases", names];
    const { url, child, done } = await startWithConsole(args, { env });

    const live = await connect(url);
    live.socket.send(JSON.stringify({ watch: 439_987_500 }));
    await until(() => ["page", "spectrum", "trace", "channels"].every((topic) => live.of(topic).length > 0));
    expect((await get(url, "/api/pages")).pages[0]).toMatchObject({ text: "", alias: { name: "Porters" } });
    expect((await call(url, "POST", "/api/jobs", { body: { capcode: 8 } })).status).toBe(404);
    child.kill("SIGINT");
    expect((await done).status).toBe(0);
  });

  it("refuses to go beyond loopback without a token", async () => {
    const args = ["listen", "--channel", "439.9875M", "--web", "0.0.0.0:0"];
    const { status, stderr } = await pagewave(args, { env: { PAGEWAVE_TOKEN: "" } });
    expect(stderr).toMatch(/needs a token: set PAGEWAVE_TOKEN/);
    expect(status).toBe(2);
  });
});
