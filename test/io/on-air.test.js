import { describe, expect, it, vi } from "vitest";
import { alpha, heardPage } from "../station/fake-station.js";
import { FakeClock } from "../support/fake-clock.js";
import { CAPCODE, ioStation, numbersOn, REPLY_TO, shareChannel } from "./support.js";

const DAM = { unit_id: "Dam", control: ["wte"] };

/** Stations on one clock and one channel, each given as the arguments of `ioStation`. */
async function network(...members) {
  const clock = new FakeClock();
  const stations = [];
  for (const [io, more] of members) stations.push(await ioStation(io, more, { clock }));
  return [shareChannel(...stations), ...stations];
}

describe("what may act", () => {
  const BOTH = "[[Dam]1-] 00209 -[042-1]";

  it.each([
    [[], []],
    [["wte"], [1]],
    [["salcom"], [2]],
    [
      ["wte", "salcom"],
      [1, 2],
    ],
  ])("is only what io.control names: %j", async (control, outputs) => {
    const station = await ioStation({ ...DAM, control });
    station.hear(BOTH);
    await station.pass(2000);
    expect(station.outputsOn()).toEqual(outputs);
    expect(station.texts()).toEqual(control.includes("wte") ? ["ACK[042]"] : []);
  });

  it("is no damaged page, and none outside the capcode ranges, whatever the keywords say", async () => {
    const filter = { ranges: [CAPCODE], include: ["fire"] };
    const station = await ioStation({ ...DAM, control: ["wte", "salcom"] }, { filter });
    station.hear(BOTH, { complete: false });
    station.hear(BOTH, { capcode: CAPCODE + 1 });
    await station.pass(2000);
    expect([station.outputsOn(), station.texts()]).toEqual([[], []]);
    station.hear(BOTH);
    expect(station.outputsOn()).toEqual([1, 2]);
  });

  it("is not the station's own page, even back from a repeater, but is a retry of one that it forwarded", async () => {
    const station = await ioStation(DAM, { forward: {} });
    await station.submit(alpha(CAPCODE, "[[Dam]1-]"));
    for (const ms of [1000, 1000, 15_000]) {
      await station.pass(ms);
      station.hear("[[Dam]1-]");
    }
    expect(station.outputsOn()).toEqual([]);
    station.hear("[[Dam]2-]-[001-1]");
    await station.pass(8000);
    station.hear("[[Dam]2-]-[001-1]");
    await station.pass(2000);
    expect(station.texts().filter((text) => text === "ACK[001]")).toHaveLength(2);
  });

  it("is every range that a page falls in", async () => {
    const range = [
      { capcodes: [[CAPCODE, CAPCODE + 7]], output: 8 },
      { capcodes: [CAPCODE], channel: 2 },
      { capcodes: [CAPCODE + 8], output: 8, on: false },
    ];
    const station = await ioStation({ control: ["ranges"], range });
    station.hear("", { type: "tone" });
    expect(station.outputsOn()).toEqual([2, 8]);
    station.hear("", { type: "tone", capcode: CAPCODE + 8 });
    expect(station.outputsOn()).toEqual([2]);
  });
});

describe("WTE, at the receiver", () => {
  it("obeys its own ID, any number of times in a page", async () => {
    const station = await ioStation({ ...DAM, output: { number: 5, enabled: false } });
    station.hear("[[Dam]25-]");
    station.hear("Open [[Dam]14-2] and [[Weir]6-] [[Dam]U1[640]3-]");
    expect([station.outputsOn(), station.io.state().analogOutputs]).toEqual([
      [1, 3, 4],
      [640, 0],
    ]);
    expect(station.lines).toContain("output 4 on: WTE control in a page to 1200000");
  });

  it("acknowledges a transmission in one page, to the hosts too, but no command that it did not carry out", async () => {
    const station = await ioStation({ ...DAM, reply_to: REPLY_TO, output: { number: 5, enabled: false } });
    station.hear("One-[042-1]");
    for (let report = 0; report < 10; report++) {
      station.core.events.emit("channels", [{ busy: report < 9 }], "rtlsdr");
      await station.pass(50);
      if (report === 8) station.hear("Two-[043-1]");
    }
    station.hear("[[Weir]1-]-[044-1]");
    station.hear("[[Dam]5-]-[045-1]");
    await station.pass(3000);
    expect([station.texts(), station.hostTexts]).toEqual([["ACK[042,043]"], ["ACK[042,043]"]]);
    expect(station.sent[0].page.capcode).toBe(REPLY_TO.capcode);
  });

  it.each(["[[Dam]1]", "[[Dam]19-]", "[[Dam]u1[5]]", "[[Dam]U3[256]]", "[[Dam]U9[1]]", "[[Dam]2-] [[Dam]1"])(
    "does not acknowledge %s, which it cannot carry out",
    async (text) => {
      const station = await ioStation(DAM);
      station.hear(`${text}-[042-1]`);
      station.hear("[[Weir]1]-[043-1]");
      await station.pass(200);
      expect(station.hostTexts).toEqual([]);
      expect(station.lines.filter((line) => line.includes("not understood"))).toHaveLength(1);
    },
  );

  it("does not acknowledge a write that fails a moment later, nor a range or relay string that moved nothing", async () => {
    const [range, output] = [
      { capcodes: [CAPCODE + 1], output: 5 },
      { number: 5, enabled: false },
    ];
    const station = await ioStation({ ...DAM, control: ["wte", "salcom", "ranges"], range, output });
    station.hear("[[Dam]1-]-[041-1]");
    station.hear("[[Dam]2-]-[042-1]");
    station.hear("00509 -[043-1]");
    station.hear("-[044-1]", { capcode: CAPCODE + 1 });
    vi.spyOn(station.io.wiring, "problemOf").mockImplementation((_, number) => (number === 1 ? "gone" : undefined));
    await station.pass(200);
    expect(station.hostTexts).toEqual(["ACK[042]"]);
  });

  it("acknowledges a command to several outputs only if each is then as asked", async () => {
    const station = await ioStation({ ...DAM, output: { number: 5, enabled: false } });
    station.hear("[[Dam]15-]-[041-1]");
    station.hear("[[Dam]U1[9]5-]-[042-1]");
    station.hear("[[Dam]2-5]-[043-1]");
    await station.pass(200);
    expect([station.hostTexts, station.outputsOn()]).toEqual([["ACK[043]"], [1, 2]]);
    expect(station.lines).toContain("warning: a page to 1200000 is not acknowledged: output 5 is disabled");
    expect(() => station.io.relay("003509", "a host")).toThrow("output 5 is disabled");
  });

  it("asks the operator once, and sends an acceptance but no refusal", async () => {
    const station = await ioStation(DAM);
    for (const text of ["Fire-[042-2-Attend?]", "Fire-[042-2-Attend?]", "Drill-[043-3]"]) station.hear(text);
    expect(station.io.report().prompts).toMatchObject([
      { id: 1, ticket: "042", title: "Attend?", text: "Fire" },
      { id: 2, ticket: "043", title: "CONFIRM", text: "Drill" },
    ]);
    await station.pass(2000);
    expect([1, 2, 2].map((id) => station.io.answerPrompt(id, id === 1, "a test"))).toEqual([true, true, false]);
    station.hear("Drill-[043-3]");
    await station.pass(2000);
    expect(station.texts()).toEqual(["ACK[042]", "ACC[042-Dam]"]);
    expect(station.sent[1].page).toMatchObject({ capcode: CAPCODE, mode: "pocsag1200" });
    expect(station.io.report().prompts).toEqual([]);
  });

  it("limits the replies and prompts that wait", async () => {
    const station = await ioStation(DAM);
    station.core.setInhibit(true);
    for (let ticket = 100; ticket < 160; ticket++) {
      station.hear(`-[${ticket}-2]`);
      await station.pass(110);
    }
    expect([station.core.queue.depth, station.io.report().prompts.length]).toEqual([20, 50]);
  });
});

describe("a command that comes again through a repeater", () => {
  const [ON, OFF] = ["[[Dam]1-]", "[[Dam]-1]"];
  const changes = ({ io }) =>
    io
      .history(99)
      .map(({ value }) => Number(value))
      .reverse()
      .join("");
  async function hearInTurn(station, ...texts) {
    for (const text of texts) {
      station.hear(text);
      await station.pass(1500);
    }
  }

  it("is answered again if it has a ticket, and gives a timed output one pulse", async () => {
    const station = await ioStation({ ...DAM, output: { number: 1, hold_s: 1 } });
    await hearInTurn(station, `${ON}-[001-1]`, `${ON}-[001-1]`);
    expect([changes(station), station.hostTexts]).toEqual(["10", ["ACK[001]", "ACK[001]"]]);
    await hearInTurn(station, `${ON}-[002-1]`);
    station.clock.advance(30_000);
    await hearInTurn(station, `${ON}-[002-1]`);
    expect(changes(station)).toBe("101010");
  });

  it("neither undoes a newer one, nor is then acknowledged", async () => {
    const station = await ioStation(DAM);
    await hearInTurn(station, `${ON}-[001-1]`, `${OFF}-[002-1]`, `${ON}-[001-1]`);
    expect([changes(station), station.hostTexts]).toEqual(["10", ["ACK[001]", "ACK[002]"]]);
  });

  it.each([
    [undefined, [ON, OFF, ON], "101"],
    [{}, [ON, OFF, ON, OFF], "10"],
    [{}, [ON, ON, OFF, OFF, ON, ON], "101"],
    [{ count: 2 }, [ON, OFF, ON, ON, OFF, OFF], "10"],
    [{ within_s: 2 }, [ON, OFF, ON], "101"],
  ])("with no ticket is counted by io.repeater = %j: %j", async (repeater, texts, expected) => {
    const station = await ioStation({ ...DAM, repeater });
    await hearInTurn(station, ...texts);
    expect(changes(station)).toBe(expected);
  });
});

describe("WTE, at the sender", () => {
  const acknowledge = { timeout_s: 4, retries: 2 };

  it("retries until it is acknowledged, and keeps that on the job", async () => {
    const [link, sender, dam] = await network([{ acknowledge }], [DAM]);
    link.isUp = false;
    const [id] = await sender.submit(alpha(CAPCODE, "[[Dam]1-]", { acknowledge: true }));
    await sender.pass(3000);
    expect(sender.job(id)).toMatchObject({ state: "sent", acknowledgement: { state: "awaited" } });
    link.isUp = true;
    await sender.pass(15_000);
    const { ticket } = sender.job(id).acknowledgement;
    expect(sender.texts()).toEqual(Array(2).fill(`[[Dam]1-]-[${ticket}-1]`));
    expect([dam.outputsOn(), sender.core.counters.sent]).toEqual([[1], 2]);
    expect((await sender.restart()).job(id).acknowledgement).toMatchObject({ state: "acknowledged", retried: 1 });
  });

  it("follows a host's own ticket, gives up, and still takes a late reply, but not an early one", async () => {
    const station = await ioStation({ acknowledge });
    const [id] = await station.submit(alpha(CAPCODE, "Call-[042-1]"));
    station.hear("ACK[042]");
    await station.pass(2000);
    station.hear("ACK[041,043]");
    station.hear("ACK[042]", { complete: false });
    await station.pass(18_000);
    expect(station.job(id).acknowledgement).toMatchObject({ state: "unanswered", retried: 2 });
    expect(station.lines).toContain(`warning: page ${id} to ${CAPCODE} was not acknowledged`);
    station.hear("ACK[041,042]");
    expect(station.job(id).acknowledgement.state).toBe("acknowledged");
  });

  it("gives a reply to the last page with its ticket, and lists all who accept", async () => {
    const station = await ioStation({});
    const ids = [];
    for (const text of ["Old-[042-2]", "New-[042-2]"]) {
      ids.push(...(await station.submit(alpha(CAPCODE, text))));
      await station.pass(2000);
    }
    for (const text of ["ACK[042]", "ACC[042-Dam]"]) station.hear(text);
    const restarted = await station.restart();
    for (const text of ["ACC[042-Weir]", "ACC[042-Dam]", "ACK[042]"]) restarted.hear(text);
    expect(ids.map((id) => restarted.job(id).acknowledgement)).toMatchObject([
      { state: "awaited" },
      { state: "accepted", acceptedBy: ["Dam", "Weir"] },
    ]);
  });

  it("goes on retrying after a restart, except for an input, which may have changed", async () => {
    const input = { number: 1, on: { capcode: CAPCODE, text: "input", acknowledge: true } };
    const first = await ioStation({ acknowledge, input });
    await first.submit(alpha(CAPCODE, "Call-[042-1]"));
    first.setInput(1, true);
    await first.pass(3000);
    const station = await first.restart();
    await station.pass(20_000);
    expect(station.texts().filter((_, at) => at > 1)).toEqual(Array(2).fill("Call-[042-1]"));
    expect([1, 2].map((id) => station.job(id).acknowledgement.retried)).toEqual([2, 0]);
  });

  it("takes for a reply neither its own, back from a repeater, nor one that is minutes late", async () => {
    const station = await ioStation(DAM);
    const [id] = await station.submit(alpha(CAPCODE, "[[Weir]1-]-[000-1]"));
    station.hear("[[Dam]1-]-[000-1]");
    await station.pass(8000);
    expect(station.texts()).toContain("ACK[000]");
    station.hear("ACK[000]");
    station.clock.advance(130_000);
    station.hear("ACK[000]");
    expect(station.job(id).acknowledgement.state).toBe("unanswered");
  });

  it("takes no reply for a page that its burst has not reached", async () => {
    const station = await ioStation({});
    const [, id] = await station.submit(alpha(8, "x".repeat(200)), alpha(CAPCODE, "[[Dam]1-]-[042-1]"));
    await station.pass(600);
    station.hear("ACK[042]");
    expect(station.job(id)).toMatchObject({ state: "sending", acknowledgement: { state: "awaited" } });
  });

  describe("never undoes a command with an older one", () => {
    const [ON, OFF] = ["[[Dam]1-]", "[[Dam]-1]"];
    const commands = (station) => station.texts().map((text) => text.slice(0, ON.length));

    it("by a retry, though it retries those for other outputs", async () => {
      const station = await ioStation({ acknowledge });
      const older = [ON, "[[Dam]2-]"].map((text) => alpha(CAPCODE, text, { acknowledge: true, retries: 1 }));
      await station.submit(...older);
      await station.pass(3000);
      await station.submit(alpha(CAPCODE, OFF));
      await station.pass(7000);
      expect(commands(station)).toEqual([ON, "[[Dam]2-]", OFF, "[[Dam]2-]"]);
    });

    it("by a repeat", async () => {
      const station = await ioStation({}, { repeat: { count: 1, interval_s: 4 } });
      await station.submit(alpha(CAPCODE, ON), alpha(CAPCODE, OFF, { repeats: 0 }));
      await station.pass(8000);
      expect(commands(station)).toEqual([ON, OFF]);
    });

    it("that was overtaken, also over a restart", async () => {
      const first = await ioStation({});
      await first.submit(alpha(CAPCODE, ON), alpha(CAPCODE, OFF, { priority: "high" }));
      const station = await first.restart();
      await station.pass(4000);
      expect(commands(station)).toEqual([OFF]);
    });

    it("whose burst gave way", async () => {
      const station = await ioStation({});
      await station.submit(...[8, 16, 24].map((capcode) => alpha(capcode, "x".repeat(200))), alpha(CAPCODE, ON));
      await station.pass(600);
      await station.submit(alpha(CAPCODE, OFF, { priority: "high" }));
      await station.pass(10_000);
      expect(commands(station).filter((text) => text.startsWith("[["))).toEqual([OFF]);
    });

    it("but sends one that is held for later, which then counts as the newer", async () => {
      const station = await ioStation({ acknowledge });
      await station.submit(alpha(CAPCODE, OFF, { notBefore: station.clock.now() + 3000 }));
      await station.submit(alpha(CAPCODE, ON, { acknowledge: true }));
      await station.pass(9000);
      expect(commands(station)).toEqual([ON, OFF]);
    });
  });

  it("never retries an edge after a newer one", async () => {
    const edge = (text) => ({ capcode: CAPCODE, text, acknowledge: true });
    const input = { number: 1, on: edge("[[Dam]1-]"), off: edge("[[Dam]-1]") };
    const [link, sender, dam] = await network([{ acknowledge, input }], [DAM]);
    link.isUp = false;
    sender.setInput(1, true);
    await sender.pass(3000);
    link.isUp = true;
    sender.setInput(1, false);
    await sender.pass(15_000);
    expect([sender.texts().length, dam.io.history(9)]).toEqual([2, []]);
    expect([1, 2].map((id) => sender.job(id).acknowledgement.state)).toEqual(["unanswered", "acknowledged"]);
  });
});

describe("telemetry", () => {
  const unit = (telemetry, more) => ({ control: ["wte"], reply_to: REPLY_TO, telemetry, ...more });

  it("mirrors inputs both ways, on a change and at each refresh", async () => {
    const input = [
      { number: 3, sends: 0 },
      { number: 1, on: { text: "an ordinary page" } },
    ];
    const [link, near, far] = await network(
      [unit({ role: "mirror", local_id: 1, remote_id: 2, refresh_s: 15 }, { input })],
      [unit({ role: "mirror", local_id: 2, remote_id: 1, refresh_s: 0 })],
    );
    for (const number of [1, 3]) near.setInput(number, true);
    near.setAnalog(1, 500);
    far.setInput(8, true);
    await near.pass(3000);
    expect(near.texts()).toEqual(["[[02]U1[500]1-245678]"]);
    expect([near.outputsOn(), far.outputsOn()]).toEqual([[8], [1]]);
    const levels = [];
    for (const value of [509, 510]) {
      near.setAnalog(1, value);
      await near.pass(2000);
      levels.push(far.io.state().analogOutputs[0]);
    }
    expect(levels).toEqual([500, 510]);
    link.isUp = false;
    near.setInput(1, false);
    await near.pass(3000);
    link.isUp = true;
    expect(far.outputsOn()).toEqual([1]);
    await near.pass(15_000);
    expect(far.outputsOn()).toEqual([]);
  });

  it("gets through while a value never stops moving", async () => {
    const station = await ioStation(unit({ role: "mirror" }));
    for (let value = 0; value <= 1000; value += 20) {
      station.setAnalog(1, value);
      await station.pass(100);
    }
    expect(station.texts().length).toBeGreaterThanOrEqual(2);
    await station.pass(4000);
    expect(station.texts().at(-1)).toContain("U1[1000]");
  });

  it("keeps a master's copy of its slaves, and carries its commands through a lost page", async () => {
    const slave = (id) => [unit({ role: "slave", local_id: id, remote_id: id, refresh_s: 0 })];
    const telemetry = { role: "master", local_id: 20, remote_id: 1, slaves: 10, acknowledge: true };
    const [link, master, first, second] = await network(
      [unit(telemetry, { acknowledge: { timeout_s: 3, retries: 3 } })],
      slave(1),
      slave(2),
    );
    for (const number of [1, 8]) second.setInput(number, true);
    second.setAnalog(1, 310);
    second.io.setInput("supply", 1, 13.6, "a test");
    second.io.setInput("temperature", 1, 21.5, "a test");
    link.isUp = false;
    master.io.drive({ digital: { 1: true } }, "a test", 2);
    await master.pass(2000);
    link.isUp = true;
    for (let poll = 0; poll < 5; poll++) master.io.drive({ digital: { 3: true } }, "a test", 2);
    await master.pass(8000);
    expect(master.texts()).toHaveLength(2);
    expect(second.texts()).toContain("[[02]U3[5]U4[129]U5[310]U6[0]U7[215]U8[136]]");
    expect(master.io.state(2)).toMatchObject({ analogInputs: [310, 0], supplyVolts: 13.6, temperatureC: 21.5 });
    expect(numbersOn(master.io.state(2).outputs)).toEqual([1, 3]);
    expect([master.outputsOn(), first.outputsOn(), master.io.state(1).heardAt]).toEqual([[], [], undefined]);

    // Every unit is named 01 until it is told otherwise.
    master.io.drive({ digital: { 7: true }, analog: { 2: 9 } }, "a test", 1);
    master.io.commandSlave(1, "report");
    await master.pass(5000);
    expect([master.io.state(1).analogOutputs, second.outputsOn()]).toEqual([
      [0, 9],
      [1, 3],
    ]);
    master.io.commandSlave(2, "restart");
    await master.pass(5000);
    expect(numbersOn(master.io.state(2).outputs)).toEqual([]);
    expect([master.io.state(10)?.id, master.io.state(11)]).toEqual([10, undefined]);
    expect(() => master.io.commandSlave(11, "report")).toThrow("no slave 11");
  });

  it("watches the link to each slave", async () => {
    const master = await ioStation(unit({ role: "master", slaves: 2 }), { link_fail: { timeout_s: 10 } });
    await master.pass(6000);
    master.hear("[[02]U3[0]U4[0]U5[0]U6[0]]");
    await master.pass(6000);
    expect([1, 2].map((index) => master.io.state(index).linkSecondsLeft)).toEqual([4, 0]);
    expect(master.fault("link-fail")).toMatchObject({ state: "active", detail: "slave 03 not heard for 10 s" });
    master.hear("[[03]U3[0]U4[0]U5[0]U6[0]]");
    expect(master.fault("link-fail").state).toBe("inactive");
  });
});

describe("the Salcom relay protocol", () => {
  const unit = (salcom, more) => ({
    control: ["salcom"],
    reply_to: REPLY_TO,
    salcom: { base_id: 41, ...salcom },
    ...more,
  });

  it.each([
    [{}, "4125039", [2, 5]],
    [{ check_digit: true }, "41250396", [2, 5]],
    [{ check_digit: true }, "4125039", [3]],
    [{ base_id: 24 }, "24109", [1, 3]],
    [{}, "4025039 4225039 9625039", [3]],
    [{ broadcast: true }, "9625039", [2, 5]],
    [{ ids: [3] }, "4125039", [3]],
  ])("with %j takes %s", async (salcom, text, outputs) => {
    const station = await ioStation(unit(salcom));
    station.io.drive({ digital: { 3: true } }, "a test");
    station.hear(text);
    expect(station.outputsOn()).toEqual(outputs);
  });

  it("reads digits that the receiver took for text, and a host's string whatever io.control says", async () => {
    const [station, deaf] = [await ioStation(unit()), await ioStation(unit({}, { control: [] }))];
    station.hear("x#", { alternative: { type: "numeric", text: "41109" } });
    deaf.io.relay("41109", "a host");
    deaf.io.relay("24209", "a host");
    expect([station.outputsOn(), deaf.outputsOn()]).toEqual([[1], [1]]);
    expect(() => deaf.io.relay("4110", "a host")).toThrow("expected a relay string");
  });

  it("acknowledges by the pages of inputs", async () => {
    const input = [
      { number: 3, with_output: true, on: { text: "IN3 CLOSE" }, off: { text: "IN3 OPEN" } },
      { number: 8, on: { text: "IN8 CLOSE" } },
    ];
    const station = await ioStation(unit({}, { input, output: { number: 3, hold_s: 2 } }));
    station.hear("413809");
    expect(station.outputsOn()).toEqual([3]);
    await station.pass(5000);
    expect(station.texts()).toEqual(["IN3 CLOSE", "IN8 CLOSE", "IN3 OPEN"]);
  });

  it.each([
    // 0x34 + 0x34 + 0x30 + 0x36 + 0x39 = 0x107
    ["44069", ["41:C:07"]],
    ["44609", ["at start"]],
    ["44079", ["41:I:00000081:O:00000012"]],
    ["44709", ["41:-87dBm"]],
    ["44089", ["41:B:12.9"]],
    ["44809", ["alive", "watched"]],
  ])("answers the special function %s", async (text, replies) => {
    const input = [
      { number: 1, initial: "on", on: { text: "at start", at_start: true } },
      { number: 8, initial: "on", on: { text: "watched", with_watchdog: true } },
    ];
    const periodic = { interval_s: 600, ...REPLY_TO, text: "alive" };
    const station = await ioStation(unit({}, { input }), { periodic });
    station.io.drive({ digital: { 2: true, 5: true } }, "a test");
    station.io.setInput("supply", 1, 12.9, "a test");
    await station.pass(2000);
    station.core.reception.heard(heardPage(CAPCODE, text, { rssiDbfs: -37 }), -50);
    await station.pass(2500);
    expect(station.texts().slice(1)).toEqual(replies);
    expect(station.outputsOn()).toEqual(text === "44609" ? [] : [2, 5]);
    if (replies[0].startsWith("41"))
      expect(station.sent[1].page).toMatchObject({ ...REPLY_TO, type: "alpha", function: 0 });
  });
});
