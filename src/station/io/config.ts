/** The `[io]` table of a station's configuration. */
import { z } from "zod";
import { flag, oneOf, quantity, seconds, table, text, whole } from "../../common/config-values.js";
import { ANALOG_POINTS, DIGITAL_POINTS, MAX_COUNTS, MAX_SLAVES } from "../../hosts/io-port.js";
import { isFeedUrl, URL_FORMS } from "../../outputs/feeds/feed-settings.js";
import { capcode, list } from "../config/lists.js";
import { DAY_SECONDS, milliseconds, name, page, ranges, tables } from "../config/values.js";
import { FAULT_IDS, MAX_RETRIES, REPLY_KINDS } from "../types.js";
import { wireSchema } from "./wires/index.js";

export const CONTROL_PROTOCOLS = ["wte", "salcom", "ranges"] as const;
export const SIGNALS = [
  "alert",
  "busy",
  "heat",
  "fault",
  "transmit-disabled",
  "antenna",
  "standby",
  ...FAULT_IDS,
] as const;
export const ROLES = ["off", "mirror", "slave", "master"] as const;
export const UNIT_ID = /^[ -Z\\^-~]{1,12}$/;
export const MAX_SENDS = 9;
export const MAX_DEBOUNCE_MS = 600_000;
export const MAX_TELEMETRY_ID = 255;
/** A Salcom unit has four IDs, and 96 to 99 are for broadcasts. */
export const BROADCAST_BASE_ID = 96;
const SALCOM_CHANNELS = 32;
const MAX_REPEATERS = 8;
const MAX_RAW = 1e9;
const BROKER = `must be ${URL_FORMS.mqtt}`;

const SCALE = "must be a pair [low, high] with low first: the raw values that stand for 0 and 1023";
const raw = quantity(-MAX_RAW, MAX_RAW, "a raw value");
const scale = z
  .tuple([raw, raw], { error: SCALE })
  .refine(([low, high]) => low < high, SCALE)
  .default([0, MAX_COUNTS])
  .transform(([low, high]) => ({ low, high }));
const counts = whole(0, MAX_COUNTS);
const volts = quantity(0, 1000, "volts");
const retries = whole(0, MAX_RETRIES);

const edge = table({
  ...page,
  capcode: capcode.optional(),
  local: flag(false),
  acknowledge: z.union([z.boolean(), oneOf(REPLY_KINDS)], { error: 'must be true, "confirm" or "ask"' }).optional(),
  retries: retries.optional(),
  with_watchdog: flag(false),
  at_start: flag(false),
  rapid: flag(false),
  while_held: flag(false),
});

const staleAfter = seconds(1, DAY_SECONDS).optional();

/** What digital inputs and those with thresholds have in common. */
const paging = {
  name: name.optional(),
  stale_after_s: staleAfter,
  debounce_ms: milliseconds(0, MAX_DEBOUNCE_MS).optional(),
  initial: oneOf(["read", "on", "off"]).default("read"),
  sends: whole(0, MAX_SENDS).default(1),
  gap_s: seconds(0, 3600).default(5),
  priority: oneOf(["low", "normal", "high"]).optional(),
  on: edge.optional(),
  off: edge.optional(),
};

const input = table({
  number: whole(1, DIGITAL_POINTS),
  wire: wireSchema("input").optional(),
  invert: flag(false),
  pull: oneOf(["up", "down", "none"]).default("up"),
  with_output: flag(false),
  ...paging,
});

const analogInput = table({
  number: whole(1, ANALOG_POINTS),
  wire: wireSchema("analog").optional(),
  scale,
  low: counts.optional(),
  high: counts.optional(),
  ...paging,
});

const output = table({
  number: whole(1, DIGITAL_POINTS),
  name: name.optional(),
  wire: wireSchema("output").optional(),
  invert: flag(false),
  enabled: flag(true),
  safe: oneOf(["off", "on"]).default("off"),
  safe_on_link_fail: flag(false),
  hold_s: seconds(0, DAY_SECONDS).default(0),
  follows: list(oneOf(SIGNALS), '["alert", "link-fail"]').default([]),
});

const analogOutput = table({
  number: whole(1, ANALOG_POINTS),
  name: name.optional(),
  wire: wireSchema("analog").optional(),
  scale,
  safe: counts.default(0),
  safe_on_link_fail: flag(false),
});

/** Every point exists, whether or not the file names it. */
function numbered<Point extends z.ZodType<{ number: number }>>(point: Point, count: number) {
  return tables(point)
    .superRefine((points, context) => {
      const index = points.findIndex(({ number }, at) => points.findIndex((other) => other.number === number) < at);
      if (index >= 0) context.addIssue({ code: "custom", path: [index, "number"], message: "is used twice" });
    })
    .transform((points) =>
      Array.from({ length: count }, (_, index): z.output<Point> => {
        const number = index + 1;
        return points.find((each) => each.number === number) ?? point.parse({ number });
      }),
    );
}

export const ioSchema = table({
  unit_id: text(UNIT_ID, "1 to 12 ASCII characters with no square brackets, in quotes").default("01"),
  control: list(oneOf(CONTROL_PROTOCOLS), '["wte", "salcom"]').default([]),
  encrypted_only: flag(false),
  reply_to: table({ capcode, mode: page.mode, function: page.function, channel: page.channel }).optional(),
  mqtt_url: z
    .string({ error: BROKER })
    .refine((url) => isFeedUrl("mqtt", url), BROKER)
    .optional(),
  alert_repeat_s: seconds(0, 3600).default(0),
  acknowledge: table({ timeout_s: seconds(1, 3600).default(10), retries: retries.default(0) }).prefault({}),
  repeater: table({ count: whole(1, MAX_REPEATERS).default(1), within_s: seconds(1, 120).default(10) }).optional(),
  salcom: table({
    base_id: whole(0, BROADCAST_BASE_ID - 1).default(0),
    ids: list(whole(0, 3), "[0, 3]", 4).default([0, 1, 2, 3]),
    broadcast: flag(false),
    check_digit: flag(false),
  }).prefault({}),
  telemetry: table({
    role: oneOf(ROLES).default("off"),
    local_id: whole(1, MAX_TELEMETRY_ID).default(1),
    remote_id: whole(1, MAX_TELEMETRY_ID).default(2),
    slaves: whole(0, MAX_SLAVES).default(1),
    refresh_s: seconds(0, DAY_SECONDS).default(60),
    analog_step: whole(1, MAX_COUNTS).default(10),
    acknowledge: flag(false),
  }).prefault({}),
  input: numbered(input, DIGITAL_POINTS),
  output: numbered(output, DIGITAL_POINTS),
  analog_input: numbered(analogInput, ANALOG_POINTS),
  analog_output: numbered(analogOutput, ANALOG_POINTS),
  supply: table({
    wire: wireSchema("analog").optional(),
    low: volts.optional(),
    high: volts.optional(),
    ...paging,
  }).prefault({}),
  temperature: table({
    wire: wireSchema("analog").optional(),
    stale_after_s: staleAfter,
    high: quantity(-100, 200, "°C").default(70),
  }).prefault({}),
  range: tables(
    table({
      capcodes: ranges,
      output: whole(1, DIGITAL_POINTS).optional(),
      channel: whole(1, SALCOM_CHANNELS).optional(),
      on: flag(true),
    }),
  ),
}).prefault({});

export type IoConfig = z.output<typeof ioSchema>;
export type PagingConfig = Omit<IoConfig["supply"], "low" | "high">;

/** Inputs 1 to 11, each with the key that a message should name. */
export function pagingInputs(io: IoConfig): (PagingConfig & { key: string; low?: number; high?: number })[] {
  return [
    ...io.input.map((each) => ({ ...each, key: `io.input ${each.number}` })),
    { ...io.supply, key: "io.supply" },
    ...io.analog_input.map((each) => ({ ...each, key: `io.analog_input ${each.number}` })),
  ];
}
