import { describe, expect, it } from "vitest";
import { Peer } from "./peer.js";
import { PUMP } from "./vectors.js";

const LINE = "ca1200345 4 Pump 3 low<CR>";
const ERROR = "ERROR<CR><LF>";
const connect = (options) => new Peer({ protocol: "salcom", ...options });

describe("Salcom", () => {
  it("echoes once the page is stored, and says it is sent once it is radiated", async () => {
    const peer = connect();
    let store;
    peer.station.storing = new Promise((resolve) => (store = resolve));
    const echo = peer.say(LINE);
    expect(await peer.read()).toBe("");
    store();
    expect(await echo).toBe("ca12003454<CR>");
    expect(await peer.radiate()).toBe(" Page Sent<CR><LF>");
    expect(peer.pages).toEqual([{ ...PUMP, mode: "pocsag1200", function: 3 }]);
  });

  it.each([
    ["CA0000008 1 a", "pocsag512", "alpha", 0, "a"],
    ["Ca00000082a", "pocsag2400", "alpha", 1, "a"],
    ["CN0000008 3 12-3", "pocsag512", "numeric", 2, "12-3"],
    ["cn00000084 [U]", "pocsag1200", "numeric", 3, "[U]"],
    ["Cn0000008 11", "pocsag2400", "numeric", 0, "1"],
    ["ca0000008 2", "pocsag1200", "tone", 1, ""],
    ["ca0000008 2  a ", "pocsag1200", "alpha", 1, " a "],
  ])("reads %s, and writes it back the same way when heard", async (line, mode, type, bits, text) => {
    const peer = connect();
    const page = { capcode: 8, mode, type, function: bits, text };
    await peer.say(`${line}<CR>`);
    await peer.say(await peer.hear(page));
    expect(peer.pages).toEqual([page, page]);
  });

  it.each([
    "cA1200345 4 a",
    "cN1200345 4 1",
    "ca120034 4 a",
    "ca1200345 5 a",
    "ca0000000 1 a",
    "ca2007664 1 a",
    "ca2097144 1 a",
    "cn1200345 1 abc",
    `ca1200345 4 ${"x".repeat(241)}`,
    "x".repeat(100_000),
    "*RWO",
    "*PSD_PL=3",
    "*PSD_PL?",
    "*PSD_MODULATION=1",
    "*PSD_BAUDRATE=9600",
    "*PSD_constructor?",
    "*PSD_LEAD_IN=soon",
    "*PSD_LEAD_IN=500",
    "*PSD_F=45000000,1250",
    "*PSD_PROTOCOL=2",
  ])("refuses bad line %# once and goes on", async (line) => {
    const peer = connect();
    expect(await peer.say(`${line}<CR>${LINE}`)).toBe(`${ERROR}ca12003454<CR>`);
    expect(peer.pages).toHaveLength(1);
    expect(peer.host.logged).toHaveLength(1);
  });

  it("gives ERROR for a full queue, a page that never went and a line that never ended", async () => {
    const peer = connect();
    await peer.say(LINE);
    expect(await peer.radiate("expired")).toBe(ERROR);
    expect(await peer.wait(1e8)).toBe("");
    await peer.say("ca1200345 4 Do not");
    expect(await peer.wait(30_000)).toBe(ERROR);
    peer.station.refusal = "queue-full";
    expect(await peer.say(LINE)).toBe(ERROR);
    expect(await peer.say(ERROR)).toBe("");
    expect(peer.pages).toHaveLength(1);
  });

  it.each([
    ["0", ""],
    ["1", " [SENT]ca1200345 4 Pump 3 low<CR><LF>"],
    ["Gone", " Gone<CR><LF>"],
  ])("has the sent response %s", async (setting, response) => {
    const peer = connect();
    await peer.say(`*PSD_SENT_RESPONSE=${setting}<CR>${LINE}`);
    expect(await peer.radiate()).toBe(response);
  });

  it("keeps a received page on one line, and leaves out modes that it cannot name", async () => {
    const peer = connect();
    expect(await peer.hear({ text: "a\rRES\r\x1b[2J" })).toBe("ca1200345 4 a RES  [2J<CR><LF>");
    expect(await peer.hear({ mode: "flex1600", text: "a" })).toBe("");
  });

  it.each([
    ["F=43997500,2500", { txFrequencyHz: 439_975_000 }],
    ["DEV_MODE=1", { channelWidthHz: 12500 }],
    ["INV_TX=1", { inverted: true }],
    ["LEAD_IN=0.5", { leadInMs: 500 }],
    ["LEAD_OUT=3.0", { leadOutMs: 3000 }],
    ["MAX_ON_AIR=120", { maxOnAirMs: 120_000 }],
    ["MIN_OFF_AIR=5", { minOffAirMs: 5000 }],
    ["MOD_DELAY=25", { delayUs: 250 }],
    ["STORE_FWD=1", { repeaterMode: "source", forwardDelayMs: null }],
    ["STORE_FWD=2", { repeaterMode: "simplex", forwardDelayMs: null }],
    ["F=43997500,625", { txFrequencyHz: 439_975_000, channelWidthHz: 25000 }],
    ["DUP_REJECT=30", { duplicateWindowMs: 30_000 }],
    ["WDOG_FREQ=0.1", { periodicIntervalMs: 6000 }],
    ["WDOG_MESSAGE=ca1200345 4 Pump 3 low", { periodicPage: PUMP }],
  ])("sets and reads %s", async (setting, expected) => {
    const peer = connect();
    const [name, value] = setting.split("=");
    expect(await peer.say(`*PSD_${setting}<CR>*psd_${name}?<CR>`)).toBe(`OK<CR><LF>${value}<CR><LF>`);
    expect(peer.station.settings()).toMatchObject(expected);
  });

  it("takes a frequency with no spacing", async () => {
    expect(await connect().say("*PSD_F=43997500<CR>*PSD_F?<CR>")).toBe("OK<CR><LF>43997500,1250<CR><LF>");
  });

  it("names itself, gives levels and restarts", async () => {
    const peer = connect();
    expect(await peer.say("SN?<CR>")).toMatch(/^SALCOM 20-90-0000 V\d+\.\d\d \d{8}<CR><LF>$/);
    expect(await peer.say("*RSS?<CR>")).toBe("87,121<CR><LF>");
    await peer.say("*PSD_INV_TX=1<CR>");
    expect(await peer.say("RES<CR>")).toMatch(/^SALCOM 20-90-0000 V\d+\.\d\d Rel<CR><LF>$/);
    expect(peer.station.settings().inverted).toBe(false);
    expect(await connect({ control: false }).say("RES<CR>*PSD_INV_TX=1<CR>")).toBe(ERROR + ERROR);
  });
});
