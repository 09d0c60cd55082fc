import { chromium } from "playwright-core";
import { describe, expect, it, onTestFinished } from "vitest";
import { SETTINGS } from "../../src/hosts/settings/table.js";
import { dial, eventually } from "../hosts/client.js";
import { scratchFolder } from "../support/command.js";
import { findProgram, lacksProgram } from "../support/requirements.js";
import { call, get, startFileStation, startMonitor } from "./support.js";

const HOSTS = `[[host]]\nprotocol = "sti-at"\nlisten = "tcp://127.0.0.1:0"
[snmp]\nlisten = "udp://127.0.0.1:0"\nwrite_community = "hush-hush"`;

async function station(folder) {
  const running = await startFileStation(folder, HOSTS);
  await eventually(() => running.stderr).toContain("pagewave: ready");
  const client = await dial(/: (tcp:\S+)/.exec(running.stderr)[1]);
  return {
    url: running.url,
    stop: () => running.child.kill() && running.done,
    /** The values that these AT commands give. */
    async at(...commands) {
      client.heard = "";
      client.say(commands.map((command) => `AT${command}<CR>`).join(""));
      await eventually(() => client.heard.split("OK<CR><LF>").length).toBe(commands.length + 1);
      return client.heard.replaceAll("OK<CR><LF>", "").replaceAll("<CR><LF>", " ").trim();
    },
  };
}

describe("the console's settings", () => {
  it("are the table, with a snapshot that outlasts a restart and rolls back", async () => {
    const folder = scratchFolder();
    const first = await station(folder);
    const post = ({ url }, action) => call(url, "POST", `/api/settings/${action}`);
    const { settings } = await get(first.url, "/api/settings");
    expect(settings.map(({ name }) => name).sort()).toEqual(Object.keys(SETTINGS).sort());
    const preamble = { type: "number", unit: "bits", min: 32, max: 2304, saved: true, writable: true, value: 576 };
    expect(settings.find(({ name }) => name === "preambleBits")).toMatchObject(preamble);
    expect((await post(first, "roll-back")).status).toBe(409);

    await first.at("N30=64");
    await post(first, "snapshot");
    await first.at("N30=96", "P92[1]=50", "I173=2", "&W");
    await first.stop();

    const second = await station(folder);
    await second.at("%23=hush-now");
    const { json, text } = await call(second.url, "GET", "/api/settings");
    const differing = (report) =>
      report.settings.flatMap((row) => ("snapshotValue" in row ? [[row.name, row.snapshotValue]] : []));
    expect(Object.fromEntries(differing(json))).toEqual({
      preambleBits: 64,
      profileOffsetHz: [0, 0],
      combinedAlarmOutput: 0,
    });
    expect(text).not.toMatch(/hush|password/i);
    expect(differing((await post(second, "roll-back")).json)).toEqual([]);
    expect(await second.at("N30P92[1]I173")).toBe("64 0 14");
    expect(await second.at("&T9", "N30")).toBe("96");
    await post(second, "roll-back");
    await post(second, "save");
    expect(await second.at("&T9", "N30")).toBe("64");
  });

  it("are not there for a receiver alone", async () => {
    expect((await call((await startMonitor()).url, "GET", "/api/settings")).status).toBe(404);
  });

  it.skipIf(lacksProgram("chromium"))("show in the browser, and roll back from it", async () => {
    const { url, at } = await station(scratchFolder());
    const browser = await chromium.launch({
      executablePath: findProgram("chromium"),
      args: ["--disable-gpu", "--disable-background-networking"],
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(url);
    const press = (name) => page.getByRole("button", { name, exact: true }).click();
    await press("Settings");
    await press("Take snapshot");
    await page.getByText("The snapshot is stored.").waitFor();
    await at("N30=64", "G172=<b>bold</b>");
    await press("Refresh");
    await page.getByText("1 setting differs").waitFor();
    expect(await page.locator("#settings li").first().innerText()).toMatch(/Preamble.*64 bits\s+Snapshot: 576 bits/s);
    await page.getByLabel("Find a setting").fill("testText");
    expect(await page.locator("#settings li").innerText()).toContain("<b>bold</b>");
    await press("Roll back");
    await page.getByText("0 settings differ").waitFor();
    expect(await at("N30")).toBe("576");
  });
});
