import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { alpha } from "../station/fake-station.js";
import { fakePair } from "./fake-pair.js";

const BOTH = ["primary", "secondary"];
const numbered = (count) => Array.from({ length: count }, (_, at) => alpha(1000 + at, `page ${at} of a long burst`));
const textsOf = (pages) => pages.map(({ text }) => text).sort();
const allAired = (pair) => BOTH.flatMap((role) => pair.aired(role)).sort();

describe("a pair in good order", () => {
  it("sends each page once, from the primary, whichever station was given it and when", async () => {
    const pair = await fakePair();
    await pair.give(BOTH, alpha(8, "both"), alpha(8, "both"));
    await pair.give("primary", alpha(8, "primary"), alpha(8, "late twin"));
    await pair.give("secondary", alpha(8, "secondary"), alpha(8, "twin"));
    await pair.give("primary", alpha(8, "twin"));
    await pair.pass(5000);
    const [late] = await pair.give("secondary", alpha(8, "late twin"));
    await pair.pass(3000);
    expect(pair.aired("primary").sort()).toEqual(["both", "both", "late twin", "primary", "secondary", "twin"]);
    expect(pair.secondary.core.queue.get(late)).toMatchObject({ state: "sent", reason: "sent by the primary" });
    expect([pair.secondary.sink.bursts, pair.secondary.core.queue.depth]).toEqual([[], 0]);
    expect(pair.secondary.core.standby.status()).toMatchObject({ isActive: false, peerFound: true, holder: "primary" });
  });

  it("takes the same text as a new page after same_page_s", async () => {
    const pair = await fakePair({ primary: { same_page_s: 2 }, secondary: { same_page_s: 2 } });
    await pair.give("primary", alpha(8, "again"));
    await pair.pass(3000);
    await pair.give("secondary", alpha(8, "again"));
    await pair.pass(3000);
    expect(pair.aired("primary")).toEqual(["again", "again"]);
  });

  it("cancels at both, and sends only the active station's periodic page", async () => {
    const pair = await fakePair({ periodic: { interval_s: 4, capcode: 8, text: "alive" } });
    await pair.give("primary", alpha(8, "held", { notBefore: pair.primary.clock.now() + 2000 }));
    pair.secondary.core.queue.cancel(pair.secondary.core.queue.waiting());
    await pair.pass(7000);
    expect([allAired(pair), pair.secondary.core.queue.depth]).toEqual([["alive"], 0]);
  });

  it("drives an antenna relay, which has settled before the key-up", async () => {
    const io = { output: [1, 2].map((number) => ({ number, follows: [["antenna", "standby"][number - 1]] })) };
    const pair = await fakePair({ io, timing: { purge_ms: 0 }, secondary: { switch_ms: 600 } });
    const relays = () =>
      BOTH.map((role) =>
        pair[role].core.io
          .report()
          .outputs.slice(0, 2)
          .map(({ on }) => on),
      );
    expect(relays()).toEqual([
      [true, false],
      [false, true],
    ]);
    pair.primary.core.standby.mayGoActive = false;
    await pair.give("primary", alpha(8, "moved"));
    await pair.pass(400);
    expect([relays(), pair.secondary.sink.bursts]).toEqual([
      [
        [false, true],
        [true, false],
      ],
      [],
    ]);
    await pair.pass(3000);
    expect(pair.aired("secondary")).toEqual(["moved"]);
  });

  it("follows the primary's input, and not its inhibit", async () => {
    const pair = await fakePair({ primary: { input: 2 } });
    expect(pair.holders()).toEqual(["secondary"]);
    pair.primary.core.io.setInput("input", 2, 1, "test");
    pair.primary.core.setInhibit(true);
    await pair.pass(2000);
    expect(pair.holders()).toEqual(["primary"]);
  });
});

describe("a takeover", () => {
  it("comes within 6 s of a death, with the pages that only the primary had, however long they waited", async () => {
    const pair = await fakePair();
    pair.primary.core.setInhibit(true);
    await pair.give("primary", alpha(8, "old"));
    await pair.pass(62_000);
    await pair.give("primary", alpha(8, "new"));
    pair.kill("primary");
    await pair.pass(2900);
    expect(pair.holders()).toEqual([]);
    await pair.pass(1000);
    expect(pair.secondary.sink.bursts).toHaveLength(1);
    await pair.pass(3000);
    expect(pair.aired("secondary")).toEqual(["old", "new"]);
    expect(pair.secondary.fault("standby-link").state).toBe("active");
  });

  it("goes on with the repeats that are left", async () => {
    const pair = await fakePair();
    await pair.give(BOTH, alpha(8, "thrice", { repeats: 2 }));
    await pair.pass(4000);
    pair.kill("primary");
    await pair.pass(32_000);
    expect(BOTH.map((role) => pair.aired(role).length)).toEqual([1, 2]);
  });

  it("sends speech that only the primary was given", async () => {
    const pair = await fakePair();
    const samples = Float32Array.from({ length: 24_000 }, (_, at) => 0.5 * Math.sin(at / 3));
    const { id } = await pair.primary.core.speech.sent.put({ samples, sampleRateHz: 16_000 });
    pair.primary.core.setInhibit(true);
    await pair.give("primary", { capcode: 0, type: "tone", text: "", mode: "voice", speech: id });
    pair.kill("primary");
    while (pair.secondary.core.queue.depth === 0) await pair.pass(20);
    await pair.pass(9000);
    expect(pair.secondary.sent).toMatchObject([{ speech: { id }, attempts: 1 }]);
  });

  it("comes at once on a transmit fault, and ends when the primary has been well for a while", async () => {
    const pair = await fakePair();
    await pair.give("primary", ...numbered(3));
    await pair.pass(600);
    pair.primary.sink.unplug(new Error("unplugged"));
    await pair.pass(400);
    expect(pair.holders()).toEqual(["secondary"]);
    pair.primary.sink.failure = undefined;
    await pair.pass(8000);
    expect([pair.holders(), allAired(pair)]).toEqual([["secondary"], textsOf(numbered(3))]);
    await pair.pass(4000);
    expect([pair.holders(), pair.overlapMs]).toEqual([["primary"], 0]);
  });

  it("comes for a fault that is marked, and for no other", async () => {
    const pair = await fakePair({ primary: { transmit_faults: ["underrun"] } });
    pair.primary.core.faults.raise("samples-lost", "test");
    await pair.pass(400);
    expect(pair.holders()).toEqual(["primary"]);
    pair.primary.core.faults.raise("underrun", "test");
    await pair.pass(400);
    expect(pair.holders()).toEqual(["secondary"]);
  });

  it("ends after an underrun too, which no burst can disprove in standby", async () => {
    const pair = await fakePair({ primary: { transmit_faults: ["underrun"] } });
    pair.primary.core.faults.raise("underrun", "test");
    await pair.pass(9000);
    expect(pair.holders()).toEqual(["secondary"]);
    await pair.pass(2000);
    expect(pair.holders()).toEqual(["primary"]);
  });

  it("is undone when the secondary dies, if the primary's fault leaves it able to send", async () => {
    const pair = await fakePair({ primary: { transmit_faults: ["samples-lost"] } });
    pair.primary.core.faults.raise("samples-lost", "test");
    await pair.pass(400);
    pair.kill("secondary");
    await pair.give("primary", alpha(8, "still sent"));
    await pair.pass(6000);
    expect(pair.aired("primary")).toEqual(["still sent"]);
    await pair.start("secondary");
    await pair.pass(1000);
    expect([pair.holders(), pair.overlapMs]).toEqual([["secondary"], 0]);
  });

  it("does not wait for silence when the primary is stopped", async () => {
    const pair = await fakePair();
    void pair.primary.core.stopSending(3000);
    await pair.pass(200);
    expect(pair.holders()).toEqual(["secondary"]);
  });

  it("waits for the radio of a killed primary to drain, though it is back at once and offers the antenna", async () => {
    const pair = await fakePair();
    pair.kill("primary");
    await pair.start("primary");
    pair.primary.core.standby.mayGoActive = false;
    await pair.pass(2900);
    expect(pair.holders()).toEqual([]);
    await pair.pass(800);
    expect(pair.holders()).toEqual(["secondary"]);
  });
});

describe("the way back", () => {
  it("is at a page boundary, and repeats nothing", async () => {
    const pair = await fakePair();
    await pair.give("primary", ...numbered(30));
    pair.kill("primary");
    await pair.pass(9000);
    await pair.start("primary");
    await pair.pass(20_000);
    expect(pair.secondary.sink.bursts).toMatchObject([{ exit: expect.anything() }]);
    expect(pair.aired("primary")).not.toEqual([]);
    expect([allAired(pair), pair.overlapMs]).toEqual([textsOf(numbered(30)), 0]);
  });

  it("repeats nothing though the secondary has restarted too", async () => {
    const pair = await fakePair();
    await pair.give("primary", alpha(8, "once"));
    pair.kill("primary");
    await pair.pass(7000);
    expect(pair.aired("secondary")).toEqual(["once"]);
    pair.kill("secondary");
    for (const role of BOTH) await pair.start(role);
    await pair.pass(3000);
    expect([pair.holders(), allAired(pair), pair.primary.core.queue.depth]).toEqual([["primary"], [], 0]);
  });

  it("is asked for by a primary that was frozen, which keys nothing until then", async () => {
    const pair = await fakePair();
    await pair.give("primary", ...numbered(20));
    pair.primary.clock.isFrozen = true;
    await pair.pass(7000);
    expect(pair.primary.core.standby.permittedMs()).toBe(0);
    pair.primary.clock.thaw();
    await pair.pass(15_000);
    expect([pair.holders(), allAired(pair), pair.overlapMs]).toEqual([["primary"], textsOf(numbered(20)), 0]);
  });

  it("is not needed after the secondary was frozen", async () => {
    const pair = await fakePair();
    pair.secondary.clock.isFrozen = true;
    await pair.give("primary", ...numbered(20));
    await pair.pass(5000);
    pair.secondary.clock.thaw();
    await pair.pass(8000);
    expect([pair.secondary.sink.bursts, pair.secondary.core.queue.depth]).toEqual([[], 0]);
  });
});

describe("a busy machine", () => {
  const holdUp = async (pair, role, forMs) => {
    pair[role].clock.isFrozen = true;
    await pair.pass(forMs);
    pair[role].clock.thaw();
  };
  const changesAt = (station) => {
    const changes = [];
    station.core.events.on("standby", ({ isActive }) => isActive && changes.push("active"));
    station.core.events.on("fault", ({ id }) => changes.push(id));
    return changes;
  };

  it("reads the beats that are waiting before it calls the other station silent", async () => {
    const pair = await fakePair();
    const changes = changesAt(pair.secondary);
    await pair.pass(200);
    pair.primary.clock.isFrozen = true;
    await pair.pass(1900);
    pair.secondary.clock.isFrozen = true;
    await pair.pass(100);
    pair.primary.clock.thaw();
    await pair.pass(2000);
    pair.secondary.clock.thaw();
    await pair.pass(2000);
    expect([changes, pair.holders()]).toEqual([[], ["primary"]]);
  });

  it("sends its beat before it waits for the disk", async () => {
    const pair = await fakePair();
    const changes = changesAt(pair.secondary);
    const { clock, core } = pair.primary;
    await pair.pass(200);
    clock.isFrozen = true;
    await pair.pass(2200);
    const heartbeat = core.standby.heartbeat;
    const before = heartbeat.number;
    let sentBeforeDisk;
    core.standby.pages.storeCopies = () => (sentBeforeDisk ??= heartbeat.number - before);
    clock.thaw();
    await pair.pass(2000);
    expect([sentBeforeDisk, changes]).toEqual([1, []]);
  });

  it.each(BOTH)("needs no new connection after a stall of the %s that the other did not notice", async (role) => {
    const pair = await fakePair();
    await pair.pass(200);
    await holdUp(pair, role, 2800);
    await pair.pass(400);
    expect([pair.connections, pair.holders()]).toEqual([1, ["primary"]]);
    pair.kill("primary");
    await pair.pass(3700);
    expect(pair.holders()).toEqual(["secondary"]);
  });

  it.each(BOTH)("lets a %s that is alone send between its stalls", async (role) => {
    const pair = await fakePair();
    pair.kill(BOTH.find((other) => other !== role));
    await pair.give(role, alpha(8, "held", { notBefore: pair[role].clock.now() + 5000 }));
    const stallAgain = async (times) => {
      for (let turn = 0; turn < times; turn++) {
        await holdUp(pair, role, 2600);
        await pair.pass(3000);
      }
    };
    await stallAgain(6);
    await pair.give(role, alpha(8, "later"));
    await stallAgain(1);
    expect(pair.aired(role)).toEqual(["held", "later"]);
  });

  it.each([
    ["a connection is being made", 3000, true],
    ["it was long", 13_000, false],
  ])("has one that was alone wait in full after a stall if %s", async (_, stallMs, isApproached) => {
    const pair = await fakePair();
    pair.kill("primary");
    await pair.pass(4000);
    pair.secondary.link.isApproached = isApproached;
    await holdUp(pair, "secondary", stallMs);
    await pair.pass(11_000);
    expect(pair.holders()).toEqual([]);
    await pair.pass(1600);
    expect(pair.holders()).toEqual(["secondary"]);
  });

  it("does not count its own delays against a station that it has yet to reach", async () => {
    const pair = await fakePair();
    pair.kill("primary");
    pair.isLinkBroken = true;
    await pair.start("primary");
    for (let turn = 0; turn < 8; turn++) await holdUp(pair, "primary", 2000);
    expect(pair.holders()).toEqual(["secondary"]);
  });
});

describe("a broken link", () => {
  it("is not assumed of one that is slow to connect after a restart", async () => {
    const pair = await fakePair();
    pair.kill("primary");
    pair.isLinkBroken = true;
    await pair.start("primary");
    await pair.pass(11_000);
    expect(pair.holders()).toEqual(["secondary"]);
    await pair.pass(1600);
    expect(pair.holders()).toContain("primary");
  });

  it("raises a fault at both, leaves both active, and mends by itself", async () => {
    const pair = await fakePair();
    const faults = () => BOTH.map((role) => pair[role].fault("standby-link").state);
    pair.isLinkBroken = true;
    await pair.pass(4500);
    expect([pair.holders().sort(), faults()]).toEqual([BOTH, ["active", "active"]]);
    pair.isLinkBroken = false;
    await pair.pass(400);
    expect([pair.holders(), faults()]).toEqual([["primary"], ["inactive", "inactive"]]);
  });
});

it("loses no page and never has both keyed, through any kills and freezes of either", { timeout: 60_000 }, async () => {
  const mishap = fc.record({
    role: fc.constantFrom(...BOTH),
    kind: fc.constantFrom("kill", "freeze", "hand over"),
    to: fc.constantFrom("primary", "secondary", BOTH),
    beforeMs: fc.nat(2500),
    forMs: fc.nat(6000),
  });
  const run = async (mishaps) => {
    const pair = await fakePair();
    const [given, aired] = [[], []];
    for (const { role, kind, to, beforeMs, forMs } of mishaps) {
      given.push(alpha(8, `page ${given.length}`));
      await pair.give(to, given.at(-1));
      await pair.pass(beforeMs);
      if (kind === "kill") aired.push(...pair.aired(role));
      if (kind === "kill") pair.kill(role);
      else if (kind === "freeze") pair[role].clock.isFrozen = true;
      else pair.primary.core.standby.mayGoActive = false;
      await pair.pass(forMs);
      if (kind === "kill") await pair.start(role);
      pair[role].clock.thaw();
      pair.primary.core.standby.mayGoActive = true;
    }
    await pair.pass(9000);
    expect([...new Set([...aired, ...allAired(pair)])].sort()).toEqual(textsOf(given));
    expect([pair.overlapMs, pair.holders(), pair.secondary.core.queue.depth]).toEqual([0, ["primary"], 0]);
  };
  await fc.assert(fc.asyncProperty(fc.array(mishap, { minLength: 2, maxLength: 5 }), run), { numRuns: 12 });
});
