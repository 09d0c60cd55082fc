import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { describe, expect, it, onTestFinished } from "vitest";
import { freeTcpPort } from "../standby/ports.js";
import { scratchFolder } from "../support/command.js";
import { findProgram, lacksProgram } from "../support/requirements.js";
import { call, get, startFileStation, until } from "./support.js";

async function startPair() {
  const address = `tcp://127.0.0.1:${await freeTcpPort()}`;
  const start = (role, key) => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "key"), "5a".repeat(32));
    return startFileStation(folder, `[standby]\nrole = "${role}"\n${key} = "${address}"\nkey_file = "key"`);
  };
  const [primary, secondary] = await Promise.all([start("primary", "connect"), start("secondary", "listen")]);
  return { primary, secondary };
}

const put = ({ url }, body) => call(url, "PUT", "/api/standby", { body });
const becomesActive = ({ url }) => until(async () => (await get(url, "/api/status")).standby.isActive);

describe("hot standby in the console", () => {
  it("hands over and back by PUT /api/standby", async () => {
    const { primary, secondary } = await startPair();
    await becomesActive(primary);
    expect((await put(primary, { mayGoActive: "no" })).status).toBe(400);
    expect((await put(primary, { mayGoActive: false })).json).toMatchObject({ mayGoActive: false, isActive: false });
    await becomesActive(secondary);
    await put(primary, { mayGoActive: true });
    await becomesActive(primary);
  });

  it("is refused outside a pair", async () => {
    expect((await put(await startFileStation(scratchFolder()), { mayGoActive: false })).status).toBe(409);
  });

  it.skipIf(lacksProgram("chromium"))("has a lamp at both stations, and a switch at the primary", async () => {
    const { primary, secondary } = await startPair();
    const browser = await chromium.launch({
      executablePath: findProgram("chromium"),
      args: ["--disable-gpu", "--disable-background-networking"],
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const lampSays = (hasText) => page.locator("#standby-lamp", { hasText }).waitFor();
    const holdBack = page.getByRole("button", { name: "Stay on standby" });
    await page.goto(primary.url);
    await lampSays("Primary, active");
    await holdBack.click();
    await lampSays("Primary, standby");
    await page.goto(secondary.url);
    await lampSays("Secondary, active");
    expect(await holdBack.isVisible()).toBe(false);
    primary.child.kill("SIGKILL");
    await lampSays("Secondary, active, no link");
  });
});
