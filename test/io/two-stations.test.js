import { readFileSync } from "node:fs";
import { parse } from "smol-toml";
import { expect, it } from "vitest";
import { eventually } from "../hosts/client.js";
import { attachPins, lacksGpioStandIn } from "../stand-ins/gpio.js";
import { FREQUENCY } from "../station/fake-station.js";
import { scratchFolder } from "../support/command.js";
import { sharedChannel } from "./shared-channel.js";
import { serveIo } from "./support.js";

const example = (name) => parse(readFileSync(new URL(`../../examples/${name}.toml`, import.meta.url), "utf8"));

it.skipIf(lacksGpioStandIn())(
  "has the example tank start its pump through a lost transmission, and the pump stop when the link fails",
  { timeout: 180_000 },
  async () => {
    const folder = scratchFolder();
    const channel = await sharedChannel(folder, FREQUENCY);
    const [tankRadio, pumpRadio] = [channel.add("tank"), channel.add("pump")];
    const { chip, wire, env } = attachPins(folder);

    // The examples, with shorter times. Without the watchdog's resend, only a retry can make up for the lost page.
    const [tankConfig, pumpConfig] = [example("tank"), example("pump")];
    const [level] = tankConfig.io.analog_input;
    level.debounce_ms = 0;
    level.off.with_watchdog = false;
    tankConfig.periodic.interval_s = 3;
    tankConfig.io.acknowledge.timeout_s = 3;
    pumpConfig.link_fail.timeout_s = 10;
    pumpConfig.io.output[0].wire = wire(27);
    pumpConfig.io.output[1].wire = wire(22);
    const [tank, pump] = await Promise.all([
      serveIo(folder, { ...tankConfig, ...tankRadio.radios }, {}, "tank"),
      serveIo(folder, { ...pumpConfig, ...pumpRadio.radios }, env, "pump"),
    ]);
    const heardByPump = async () => (await pump.get("pages")).pages.map(({ text }) => text);
    await eventually(heardByPump).toContain("Tank ADC:0,0 DAC:0,0");

    const command = async () => (await tank.get("sent?origin=i/o")).jobs.at(-1);
    tankRadio.isHeard = false;
    await tank.call("PUT", "io/analog-inputs/1", { value: 25 });
    await eventually(command).toMatchObject({ state: "sent", acknowledgement: { state: "awaited" } });
    await eventually(() => tankRadio.peek()).toBe(0);
    expect(chip.get(27)).toBe("0");
    tankRadio.isHeard = true;
    await eventually(command).toMatchObject({ acknowledgement: { state: "acknowledged" } });
    expect((await command()).acknowledgement.retried).toBeGreaterThanOrEqual(1);
    expect(chip.get(27)).toBe("1");

    tankRadio.isHeard = false;
    await eventually(() => chip.get(27) + chip.get(22)).toBe("01");
    const { changes } = await pump.get("io/history");
    expect(changes.filter(({ name }) => name === "Pump")).toMatchObject([
      { value: false, cause: "the link failed" },
      { value: true, cause: "WTE control in a page to 1200000" },
    ]);
  },
);
