/** All that a point can be wired to. A new kind of wire is a driver, and a row here. */
import { z } from "zod";
import { alternatives } from "../../../common/alternatives.js";
import type { Address, WireDriver, WireUse } from "./driver.js";
import { gpioDriver } from "./gpio.js";
import { mqttDriver } from "./mqtt.js";
import { serialDriver } from "./serial.js";

export const WIRE_DRIVERS = { gpio: gpioDriver, serial: serialDriver, mqtt: mqttDriver } satisfies Record<
  string,
  WireDriver
>;

export interface Wire extends Address {
  scheme: keyof typeof WIRE_DRIVERS;
  /** As the configuration has it. */
  text: string;
}

export function wireSchema(use: WireUse): z.ZodType<Wire, string> {
  const drivers = Object.entries(WIRE_DRIVERS).filter(([, { forms }]) => forms[use]);
  const error = `must be like ${alternatives(drivers.map(([, { forms }]) => `"${forms[use]}"`))}`;
  return z.string({ error }).transform((text, context) => {
    const [scheme, driver] = drivers.find(([name]) => text.startsWith(`${name}:`)) ?? [];
    const address = scheme && driver?.parse(text.slice(scheme.length + 1), use);
    if (address) return { ...address, scheme: scheme as Wire["scheme"], text };
    context.addIssue({ code: "custom", message: error });
    return z.NEVER;
  });
}
