import { describe, expect, it } from "vitest";
import { connectTo } from "./real-station.js";

const connect = (station, entry) => connectTo({ protocol: "salcom", ...entry }, station);
const psd = (...commands) => commands.map((command) => `*PSD_${command}`);

async function set(host, ...settings) {
  expect(await host.ask(...psd(...settings))).toEqual(settings.map(() => "OK"));
}

describe("the 20-90's relay commands", () => {
  it("closes and opens outputs, and reads both kinds of point", async () => {
    const { ask, io } = await connect({ io: { salcom: { base_id: 24 } } });
    expect(await ask("*RPC=24109", "*RWO?", "*RPC=4125039", "*RWO?")).toEqual(["OK", "00000001", "OK", "00000001"]);
    expect(await ask("*RPC=24247019", "*rwo?", "*RPC=241", "*RPC=", "*RPC")).toEqual([
      "OK",
      "0000004A",
      ...Array(3).fill("ERROR"),
    ]);
    io.setInput("input", 5, 1, "test");
    expect(await ask("*RWI?")).toEqual(["00000010"]);
    expect(await ask("RES", "*RWO?")).toEqual([expect.stringMatching(/^SALCOM 20-90-0000 V\d\.\d\d Rel$/), "00000000"]);
  });

  it("wants the check digit where the air does", async () => {
    const { ask } = await connect({ io: { salcom: { base_id: 41, check_digit: true } } });
    expect(await ask("*RPC=4125039", "*RPC=41250395", "*RPC=41250396", "*RWO?")).toEqual([
      "ERROR",
      "ERROR",
      "OK",
      "00000012",
    ]);
  });

  it("only reads with control = false", async () => {
    const { ask } = await connect({}, { control: false });
    const refused = ["*RPC=00109", ...psd("RESET", "FACTORY_DEFAULTS", "RAPID=001,000")];
    expect(await ask(...refused, "*RWO?", "*PSD_RAPID?")).toEqual([
      ...refused.map(() => "ERROR"),
      "00000000",
      "000,000",
    ]);
  });
});

describe("the 12-62's commands", () => {
  const VALUES = {
    RAPID: "005,010",
    WHILEHELD: "001,008",
    INPUT_DEBOUNCE: "9",
    DELAY_RETRY: "30",
    MIN_BATT_V: "10.0",
    MAX_BATT_V: "13.0",
  };
  const DOOR = "1,0,2,2,CA1200345 4 Door";

  it("keeps the input settings with no command to save, until the factory defaults", async () => {
    const host = await connect();
    const queries = psd("INPUT_L?=3", ...Object.keys(VALUES).map((name) => `${name}?`));
    const before = await host.ask(...queries);
    await set(host, `INPUT_L=3,${DOOR}`, ...Object.entries(VALUES).map((pair) => pair.join("=")));
    const next = await connect(await host.restart());
    expect(await next.ask(...queries)).toEqual([DOOR, ...Object.values(VALUES)]);
    expect(next.io.settings().inputs[0]).toMatchObject({
      on: { rapid: true, whileHeld: true, debounceMs: 1000, gapMs: 30_000 },
      off: { rapid: false, whileHeld: false, debounceMs: 1000 },
    });
    await set(next, "FACTORY_DEFAULTS");
    expect(await (await connect(await next.restart())).ask(...queries)).toEqual(before);
  });

  it.each([
    [false, ["0.5", "Page Sent"]],
    [true, ["0.6", "Gone"]],
  ])("with save_settings = %s has %j after a reset", async (save_settings, expected) => {
    const host = await connect({ timing: { lead_in_ms: 500 } }, { save_settings });
    await set(host, "LEAD_IN=0.6", "LEAD_OUT=3.0", "SENT_RESPONSE=Gone", "DELAY_RETRY=1");
    const replies = await host.ask(...psd("RESET", "LEAD_IN?", "SENT_RESPONSE?"));
    expect(replies).toEqual([expect.stringMatching(/^SALCOM 12-62-0000 V\d\.\d\d$/), ...expected]);
  });

  it("pages when a contact is grounded, and keeps the page when only the options change", async () => {
    const host = await connect();
    await set(host, `INPUT_L=1,${DOOR}`, "INPUT_H=1,1,0,1,2,cn1200345 1 0", "DELAY_RETRY=1", "INPUT_DEBOUNCE=0");
    for (const level of [1, 0]) {
      host.io.setInput("input", 1, level, "test");
      await host.pass(8000);
    }
    expect(host.texts()).toEqual(["Door", "Door", "0"]);
    await set(host, "INPUT_L=1,0,1,0,1,");
    expect(await host.ask("*PSD_INPUT_L?=1")).toEqual(["0,1,0,1,CA1200345 4 Door"]);
  });

  it("pages the unit's own texts as the supply falls and rises", async () => {
    const host = await connect();
    expect(await host.ask("*PSD_INPUT_L?=17")).toEqual(["0,0,1,2,CA1234567 1 Battery Low!"]);
    await set(host, "INPUT_L=17,1,0,1,1,", "INPUT_H=17,1,0,1,1,");
    await host.ask("*PSD_RESET");
    for (const volts of [12.6, 11.5, 11.1, 12.3]) {
      host.io.setInput("supply", 1, volts, "test");
      await host.pass(5000);
    }
    expect(host.texts()).toEqual(["Battery Low!", "Battery High!"]);
  });

  it("resends marked inputs with a watchdog that has no page of its own", async () => {
    const host = await connect();
    await set(host, "INPUT_H=2,1,1,1,2,ca1200345 4 Shut", "WDOG_MESSAGE=CA0000000 1 Alive", "WDOG_FREQ=0.1");
    await host.pass(9000);
    expect(host.texts()).toEqual(["Shut"]);
  });

  it("refuses bad values and changes nothing", async () => {
    const host = await connect();
    const commands = psd(
      ...[`INPUT_L=5,${DOOR}`, "INPUT_L=1,2,0,1,2,", "INPUT_L=1,1,0,10,2,", "INPUT_L=1,1,0,1,3,", "INPUT_L=1,1,0"],
      ...["INPUT_L=1,1,0,1,2,Door", "INPUT_L=1,1,0,1,2,CA2007664 1 a", "INPUT_L?", "INPUT_L?=0", "RAPID?=1"],
      ...["RAPID=016,000", "RAPID=001", "WHILEHELD=003,002", "INPUT_DEBOUNCE=10", "DELAY_RETRY=31"],
      ...["MIN_BATT_V=9.9", "MIN_BATT_V=12.1", "MAX_BATT_V=13.1", "MAX_BATT_V=12.25", "SYSTEM_SETTINGS=1", "RESET=1"],
    );
    const before = host.io.settings();
    expect(await host.ask(...commands)).toEqual(commands.map(() => "ERROR"));
    expect(host.io.settings()).toEqual(before);
  });

  it("describes itself", async () => {
    const channel = [425e6, 475e6].map((frequency, index) => ({ name: `c${index}`, frequency }));
    const { ask } = await connect({ transmitter: { frequency: 425e6 }, channel }, { model: "12-62" });
    expect(await ask("SN?", ...psd("SYSTEM_SETTINGS?", "MODULATION?", "MODULATION=0"))).toEqual([
      expect.stringMatching(/^SALCOM 12-62-0000 V\d\.\d\d \d{8}$/),
      "425,475,4,1",
      "0",
      "OK",
    ]);
  });

  it("keeps a baud rate for the next start", async () => {
    const entry = { listen: "serial:/dev/ttyUSB0" };
    const host = await connect({}, entry);
    expect(await host.ask(...psd("BAUDRATE?", "BAUDRATE=300", "BAUDRATE=9600,X,8,1", "BAUDRATE=1200,E,7,2"))).toEqual([
      "9600,N,8,1",
      "ERROR",
      "ERROR",
      expect.stringContaining("next starts"),
    ]);
    const next = await connect(await host.restart(), entry);
    const replies = await next.ask(...psd("BAUDRATE?", "BAUDRATE=9600,N,8,1", "BAUDRATE?"));
    expect(replies).toEqual(["1200,E,7,2", expect.stringContaining("next starts"), "9600,N,8,1"]);
  });
});
