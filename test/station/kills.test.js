import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, it } from "vitest";
import { eventually } from "../hosts/client.js";
import { scratchFolder } from "../support/command.js";
import { decodeAir, serve, writeConfig } from "./serve.js";

const KILLS = 20;
const FIRST_CAPCODE = 1_200_000;

it("loses no acknowledged page to 20 kills at random moments", async () => {
  const folder = writeConfig(scratchFolder(), { timing: { purge_ms: 50 } });
  // Long enough to fall in the store's write, the purge timeout, a burst or the time after one.
  const lifetimesMs = fc.sample(fc.noBias(fc.nat(900)), KILLS);
  const acknowledged = [];
  let next = FIRST_CAPCODE;
  for (const lifetimeMs of lifetimesMs) {
    const { running, client } = await serve(folder);
    const submit = () => client.say(`Ca${next} 4 p${next++}<CR>`);
    submit();
    await eventually(() => client.heard).toContain("<CR>");
    await sleep(lifetimeMs);
    for (let count = 0; count < 4; count++) submit();
    // Every other kill comes on the heels of an acknowledgement, with more pages in flight.
    if (lifetimeMs % 2 === 0) await new Promise((resolve) => client.stream.once("data", resolve));
    running.child.kill("SIGKILL");
    await Promise.all([running.done, client.closed]);
    acknowledged.push(...[...client.heard.matchAll(/Ca(\d{7})4<CR>/g)].map(([, capcode]) => Number(capcode)));
  }

  const { client, stop } = await serve(folder);
  // A page at another rate follows all that was waiting.
  client.say("ca0000008 1<CR>");
  await eventually(() => client.heard).toContain("Page Sent");
  await stop();

  const pages = (await decodeAir(folder)).filter(({ capcode }) => capcode !== 8);
  const heard = new Set(pages.map(({ capcode }) => capcode));
  expect(acknowledged.length).toBeGreaterThan(KILLS);
  expect(acknowledged.filter((capcode) => !heard.has(capcode))).toEqual([]);
  expect(pages.filter(({ capcode, text }) => text !== `p${capcode}`)).toEqual([]);
}, 300_000);
