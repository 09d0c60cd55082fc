import { chromium } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { dial, eventually } from "../hosts/client.js";
import { serveIo } from "../io/support.js";
import { FILE_TRANSMITTER } from "../station/serve.js";
import { scratchFolder } from "../support/command.js";
import { findProgram, lacksProgram } from "../support/requirements.js";
import { call, connect, startMonitor } from "./support.js";

const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

async function startStation() {
  const station = await serveIo(scratchFolder(), {
    transmitter: { ...FILE_TRANSMITTER, mode: "pocsag2400" },
    host: { protocol: "wt", listen: "tcp://127.0.0.1:0" },
    filter: { alert: ["fire"] },
    io: {
      unit_id: "Dam",
      control: ["wte"],
      output: [
        { number: 1, name: "Pump" },
        { number: 8, follows: ["alert"] },
      ],
    },
  });
  const host = await dial(/: (tcp:\S+)/.exec(station.stderr)[1]);
  return Object.assign(station, { hear: (text) => host.say(`*BYPASS=[1200000:3]${text}\r`) });
}

it("gives and sets every point through the API, and says why it will not", async () => {
  const station = await startStation();
  const live = await connect(station.url, { query: "?topics=io" });
  const changes = [
    ["inputs/8", { on: true }],
    ["outputs/1", { on: true }],
    ["analog-inputs/2", { value: 310 }],
    ["analog-outputs/1", { value: 512 }],
    ["sensors/supply", { value: 13.6 }],
  ];
  for (const [route, body] of changes) expect((await station.call("PUT", `io/${route}`, body)).status).toBe(200);
  const report = await station.get("io");
  expect([report.inputs, report.outputs].map((points) => points.map(({ on }) => Number(on)).join(""))).toEqual([
    "00000001",
    "10000000",
  ]);
  expect(report).toMatchObject({ unitId: "Dam", analogInputs: [{}, { value: 310 }], supply: { value: 13.6 } });
  expect(report.outputs[0]).toMatchObject({ number: 1, name: "Pump", cause: "the console at 127.0.0.1" });
  await eventually(() => live.of("io").at(-1)).toEqual(report);
  expect((await station.get("io/history?limit=1")).changes).toMatchObject([{ kind: "analog-output", value: 512 }]);

  for (const [method, route, body, status, reason] of [
    ["PUT", "io/outputs/0", { on: true }, 404, /1 to 8/],
    ["PUT", "io/inputs/9", { on: true }, 404, /1 to 8/],
    ["PUT", "io/outputs/1", { on: "yes" }, 400, /on/],
    ["PUT", "io/outputs/8", { on: true }, 409, /follows alert/],
    ["PUT", "io/outputs/1", { on: true, unit: 1 }, 409, /no slave 1/],
    ["PUT", "io/analog-outputs/1", { value: 1024 }, 400, /1023/],
    ["PUT", "io/prompts/1", { accept: true }, 404, /no such prompt/],
    ["DELETE", "io/alerts/x", undefined, 404, /no such alert/],
    ["POST", "jobs", { capcode: 8, text: "x", retries: 2 }, 400, /asks to be acknowledged/],
  ]) {
    const answer = await station.call(method, route, body);
    expect([answer.status, answer.json.error]).toEqual([status, expect.stringMatching(reason)]);
  }
  expect((await call((await startMonitor()).url, "GET", "/api/io")).status).toBe(404);
});

it.skipIf(lacksProgram("chromium"))("lets an operator drive a point, answer a prompt and see a reply", async () => {
  const station = await startStation();
  const browser = await chromium.launch({ executablePath: findProgram("chromium"), args: FLAGS });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  await page.goto(station.url);
  await page.getByRole("button", { name: "Turn on output 1" }).click();
  await page.getByRole("button", { name: "Turn off output 1" }).waitFor();
  await page.getByLabel("Analogue output 2", { exact: true }).fill("640");
  await page.keyboard.press("Enter");
  await page.getByText("Changes", { exact: true }).click();
  await page.getByText("analog-output 2: 640").waitFor();

  station.hear("Fire <b>here</b>-[042-2-Attend?]");
  expect(await page.locator(".banner", { hasText: /^Attend/ }).textContent()).toContain("Fire <b>here</b>");
  await page.getByRole("button", { name: "Accept ticket 042" }).click();
  await page.locator(".job", { hasText: "ACC[042-Dam]" }).waitFor();
  expect((await station.get("io")).outputs[7].on).toBe(true);
  await page.getByRole("button", { name: "Acknowledge alert 1" }).click();
  await eventually(() => page.locator("#attention .banner").count()).toBe(0);
  expect((await station.get("io")).outputs[7].on).toBe(false);

  const { json: job } = await station.call("POST", "jobs", { capcode: 16, text: "Ring in", acknowledge: true });
  await page.locator('.job[data-state="sent"]', { hasText: "waiting to be acknowledged" }).waitFor();
  station.hear(`ACK[${job.acknowledgement.ticket}]`);
  await page.locator(".job small", { hasText: /^acknowledged/ }).waitFor();
  expect(problems).toEqual([]);
});
