import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, it } from "vitest";
import { createReceiver } from "../../dist/src/modem/receiver.js";
import { encryptPage } from "../../src/codec/encryption/encrypt-page.js";
import { PageOpener } from "../../src/codec/encryption/page-opener.js";
import { parseKey } from "../../src/common/secret-key.js";
import { modulateAudio } from "../../src/modem/transmit/transmitter.js";
import { alpha, fakeStation, heardPage, RECEIVER } from "../station/fake-station.js";
import { scratchFolder } from "../support/command.js";

const HEX = "5ec2e7".repeat(11).slice(0, 64);
const KEY = parseKey(HEX, "the key");

function stationWith({ encryption, ...settings } = {}) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "site.key"), `${HEX}\n`);
  return fakeStation(
    { receiver: RECEIVER, ...settings, encryption: { key_file: "site.key", ...encryption } },
    { folder },
  );
}

/** What a receiver with no key reads from all that the station has sent. */
async function onAir({ sink }) {
  const pages = [];
  const receiver = createReceiver(
    { format: "f32", sampleRateHz: 22_050, threads: 1 },
    { page: ({ page }) => pages.push(page) },
  );
  for (const { burst } of sink.bursts) {
    const samples = new Float32Array(Math.ceil(22_050 * (burst.durationSeconds + 3)));
    modulateAudio(burst, 22_050).read(samples);
    await receiver.write(new Uint8Array(samples.buffer));
  }
  await receiver.end();
  return pages;
}

const sealed = ({ clock }, text, ageMs = 0) =>
  heardPage(8, encryptPage({ mode: "pocsag1200", ...alpha(8, text) }, { key: KEY }, clock.now() - ageMs).text);
const hear = ({ core }, page) => core.reception.heard(page, 0);
const verdicts = ({ store }) => store.log.after(0, 99).map(({ encryption }) => encryption);
const isOn = ({ core }, output) => core.io.report().outputs[output - 1].on;

it("encrypts the listed ranges alone, in POCSAG and FLEX", async () => {
  const station = await stationWith({ encryption: { ranges: [[1000, 1999]], per_capcode: true } });
  await station.submit(alpha(1000, "secret"), alpha(2000, "open"), alpha(1001, "secret too", { mode: "flex1600" }));
  await station.pass(15_000);
  const heard = (await onAir(station)).sort((a, b) => a.capcode - b.capcode);
  expect(heard.map(({ text }) => text.slice(0, 5))).toEqual(["PWE1:", "PWE1:", "open"]);
  const opener = new PageOpener(KEY);
  expect(heard.map((page) => opener.open(page, station.clock.now()).text)).toEqual(["secret", "secret too", "open"]);
});

it("dates a held page when it is sent, and gives each repeat its own nonce", async () => {
  const station = await stationWith();
  await station.submit(alpha(8, "later", { notBefore: station.clock.now() + 900_000, repeats: 1 }));
  station.clock.advance(899_000);
  await station.pass(20_000);
  const opener = new PageOpener(KEY);
  expect((await onAir(station)).map((page) => opener.open(page, station.clock.now()).encryption)).toEqual(["ok", "ok"]);
});

it("fails a queued page rather than send it in the clear once the key is gone", async () => {
  const first = await stationWith();
  const [id] = await first.submit(alpha(8, "secret"));
  const station = await first.restart({});
  await station.pass(3000);
  expect(station.sink.bursts).toEqual([]);
  expect(station.core.queue.get(id)).toMatchObject({ state: "failed", reason: expect.stringContaining("no key") });
});

it("refuses Rapid, which loses the capcode", async () => {
  const station = await stationWith();
  await expect(station.submit(alpha(9, "go", { rapid: true }))).rejects.toThrow("Rapid page cannot be encrypted");
  const rapid = { ranges: [[800, 807]] };
  await expect(async () => stationWith({ rapid })).rejects.toThrow("rapid.ranges has capcodes that are encrypted");
  await stationWith({ rapid, encryption: { ranges: [[808, 900]] } });
});

it("lets only a fresh page that passes drive an output or reach a host, also across a restart", async () => {
  const io = { unit_id: "Dam", control: ["wte"], encrypted_only: true };
  const station = await stationWith({ io });
  const toHosts = [];
  station.port.onPage(({ text, complete }) => complete && toHosts.push(text));
  const [on, off] = [sealed(station, "[[Dam]1-]"), sealed(station, "[[Dam]-1]")];
  hear(station, heardPage(8, "[[Dam]1-]"));
  hear(station, sealed(station, "[[Dam]1-]", 301_000));
  hear(station, { ...on, capcode: 9 });
  expect(isOn(station, 1)).toBe(false);
  hear(station, on);
  expect(isOn(station, 1)).toBe(true);
  hear(station, off);
  hear(station, on);
  expect(isOn(station, 1)).toBe(false);
  expect(verdicts(station)).toEqual([undefined, "old", "failed", "ok", "ok", "replayed"]);
  expect(toHosts).toEqual(["[[Dam]1-]", "[[Dam]1-]", "[[Dam]-1]"]);

  const restarted = await station.restart();
  hear(restarted, on);
  expect(isOn(restarted, 1)).toBe(false);
  expect(verdicts(restarted).at(-1)).toBe("replayed");
});

it("lets no plain page keep an output from its safe state, where commands must be encrypted", async () => {
  const io = { unit_id: "Dam", control: ["wte"], encrypted_only: true, output: { number: 1, safe_on_link_fail: true } };
  const station = await stationWith({ io, link_fail: { timeout_s: 10 } });
  const states = [];
  for (const text of ["[[Dam]1-]", "alive", undefined]) {
    hear(station, text ? sealed(station, text) : heardPage(8, "alive"));
    station.clock.advance(6000);
    states.push(isOn(station, 1));
  }
  expect(states).toEqual([true, true, false]);
});

it("forwards each page as it was on air, and none that comes back", async () => {
  const station = await stationWith({ forward: {} });
  const secret = sealed(station, "secret");
  hear(station, secret);
  hear(station, heardPage(16, "from a stranger"));
  await station.submit(alpha(24, "ours"));
  await station.pass(4000);
  while (station.core.queue.depth > 0) await station.pass(100);
  const heard = await onAir(station);
  expect(
    heard
      .filter(({ capcode }) => capcode !== 24)
      .map(({ text }) => text)
      .sort(),
  ).toEqual([secret.text, "from a stranger"]);
  for (const page of heard) hear(station, { ...page, time: undefined });
  await station.pass(5000);
  expect(station.core.counters.forwarded).toBe(2);
});

it("shows the key nowhere", async () => {
  const { core } = await stationWith();
  const shown = JSON.stringify(core.config) + inspect(core.config, { depth: null, showHidden: true });
  expect(shown.replace(/\s/g, "")).not.toContain(HEX.slice(0, 12));
});

it.each([
  [{ encryption: {} }, "[encryption] needs a key"],
  [
    { encryption: { key_file: HEX } },
    /^encryption.key_file must name a file that holds the key: no such file or directory$/,
  ],
  [{ io: { encrypted_only: true } }, "io.encrypted_only needs [encryption]"],
])("refuses %j", async (settings, message) => {
  await expect(fakeStation(settings)).rejects.toThrow(message);
});
