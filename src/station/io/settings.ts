/** The settings of the points that hosts may change while the station runs, over those of the configuration file. */
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { oneOf, text, whole } from "../../common/config-values.js";
import { checkNamed, messageOf, PagewaveError } from "../../common/errors.js";
import { isSameJson } from "../../common/same-json.js";
import {
  ALL_INPUTS,
  ANALOG_POINTS,
  DIGITAL_POINTS,
  type EdgeSettings,
  type IoSettings,
  MAX_SLAVES,
} from "../../hosts/io-port.js";
import { checkSection } from "../config/errors.js";
import type { StationConfig } from "../config/load.js";
import { DAY_SECONDS, milliseconds } from "../config/values.js";
import type { JobMaker } from "../job-maker.js";
import { toRequest } from "../settings.js";
import {
  type IoConfig,
  MAX_DEBOUNCE_MS,
  MAX_SENDS,
  MAX_TELEMETRY_ID,
  type PagingConfig,
  pagingInputs,
  ROLES,
  SIGNALS,
  UNIT_ID,
} from "./config.js";
import { expandMacros, SAMPLE_VALUES } from "./macros.js";
import type { OwnPage } from "./page-sender.js";
import type { StationParts } from "./parts.js";
import { IO_ORIGIN } from "./types.js";

const KEPT_NAME = "io-settings";
const WIRED_DEBOUNCE_MS = 100;
const MIRROR_DEBOUNCE_MS = 200;
/** Saved as a whole where they differ: half of a page from a host and half from the file would be neither's. */
const WHOLE_VALUES = ["page", "follows", "replyTo", "thresholds"];

const duration = milliseconds(0, 1000 * DAY_SECONDS);
const limits = z
  .object({ low: z.number(), high: z.number() })
  .refine(({ low, high }) => low < high, "must have low under high");
const edgeLimits = z.object({
  sends: whole(0, MAX_SENDS),
  gapMs: duration,
  debounceMs: milliseconds(0, MAX_DEBOUNCE_MS),
});
const settingLimits = z.object({
  unitId: text(UNIT_ID, "1 to 12 ASCII characters with no square brackets"),
  inputs: z.array(z.object({ on: edgeLimits, off: edgeLimits })).length(ALL_INPUTS),
  thresholds: z.array(limits.nullable()).length(ALL_INPUTS - DIGITAL_POINTS),
  outputs: z.array(z.object({ holdMs: duration, follows: z.array(oneOf(SIGNALS)) })).length(DIGITAL_POINTS),
  analogInputScales: z.array(limits).length(ANALOG_POINTS),
  analogOutputScales: z.array(limits).length(ANALOG_POINTS),
  alertRepeatMs: duration,
  telemetry: z.object({
    role: oneOf([...ROLES, "serial-link"]),
    slaves: whole(0, MAX_SLAVES),
    localId: whole(1, MAX_TELEMETRY_ID),
    remoteId: whole(1, MAX_TELEMETRY_ID),
    refreshMs: duration,
  }),
});

function configuredEdge(io: IoConfig, input: PagingConfig, side: "on" | "off"): EdgeSettings {
  const edge = input[side];
  const addressed = edge && { ...(edge.capcode === undefined && io.reply_to), ...edge };
  const page: OwnPage | undefined = addressed && {
    ...toRequest({ ...addressed, capcode: addressed.capcode ?? 0 }),
    priority: input.priority,
    local: addressed.local,
    acknowledge: addressed.acknowledge,
    retries: addressed.retries,
  };
  const wiredMs = io.telemetry.role === "mirror" ? MIRROR_DEBOUNCE_MS : WIRED_DEBOUNCE_MS;
  return {
    enabled: true,
    page: page ?? null,
    sends: input.sends,
    gapMs: 1000 * input.gap_s,
    debounceMs: input.debounce_ms ?? (input.wire ? wiredMs : 0),
    withWatchdog: edge?.with_watchdog ?? false,
    atStart: edge?.at_start ?? false,
    rapid: edge?.rapid ?? false,
    whileHeld: edge?.while_held ?? false,
  };
}

export function configuredIo(io: IoConfig): IoSettings {
  const { role, slaves, local_id: localId, remote_id: remoteId, refresh_s } = io.telemetry;
  return {
    unitId: io.unit_id,
    replyTo: io.reply_to ?? {},
    inputs: pagingInputs(io).map((input) => ({
      on: configuredEdge(io, input, "on"),
      off: configuredEdge(io, input, "off"),
      initial: input.initial,
    })),
    thresholds: [io.supply, ...io.analog_input].map(({ low, high }) =>
      low === undefined || high === undefined ? null : { low, high },
    ),
    outputs: io.output.map(({ enabled, hold_s, follows }) => ({ enabled, holdMs: 1000 * hold_s, follows })),
    analogInputScales: io.analog_input.map(({ scale }) => scale),
    analogOutputScales: io.analog_output.map(({ scale }) => scale),
    alertRepeatMs: 1000 * io.alert_repeat_s,
    telemetry: { role, slaves, localId, remoteId, refreshMs: 1000 * refresh_s },
  };
}

/** Throws a UsageError for a page that cannot be sent. What is the same in `checked` is passed over. */
export function checkIoPages(
  config: StationConfig,
  maker: JobMaker,
  { inputs, replyTo }: IoSettings,
  checked?: IoSettings,
): void {
  pagingInputs(config.io).forEach(({ key }, index) => {
    for (const side of ["on", "off"] as const) {
      const { page, rapid, whileHeld } = inputs[index][side];
      if (!page || page.local || page.capcode === 0) continue;
      if (isDeepStrictEqual(inputs[index][side], checked?.inputs[index][side])) continue;
      const request = {
        ...page,
        text: expandMacros(page.text, SAMPLE_VALUES),
        rapid: rapid || whileHeld || undefined,
      };
      checkNamed(`${key}: ${side}`, () => maker.prepare(request, IO_ORIGIN));
    }
  });
  const { capcode } = replyTo;
  if (!capcode || !config.transmitter || isDeepStrictEqual(replyTo, checked?.replyTo)) return;
  checkNamed("io.reply_to", () => maker.prepare({ ...replyTo, capcode, type: "alpha", text: "ACK" }, IO_ORIGIN));
}

type Tree = Record<string, unknown>;
type Difference = [path: string[], value: unknown];

function differences(base: unknown, value: unknown, path: string[] = []): Difference[] {
  if (isSameJson(base, value)) return [];
  if (typeof value !== "object" || WHOLE_VALUES.includes(path.at(-1) ?? "")) return [[path, value]];
  return Object.keys(base as Tree).flatMap((key) =>
    differences((base as Tree)[key], (value as Tree)[key], [...path, key]),
  );
}

export class PointSettings {
  readonly defaults: IoSettings;
  /** The names of those that a saved value overrode at start. */
  readonly overridden: string[];
  current: IoSettings;

  constructor(private readonly parts: StationParts) {
    this.defaults = configuredIo(parts.config.io);
    this.current = this.saved();
    this.overridden = [...new Set(differences(this.defaults, this.current).map(([path]) => path[0]))];
  }

  /** The present settings with `change` made. Throws a PagewaveError if the station cannot run like that. */
  with(change: Partial<IoSettings>, base = this.current): IoSettings {
    const next = structuredClone({ ...base, ...change });
    checkSection(settingLimits, next);
    if (next.inputs.some(({ on, off }) => on.whileHeld && off.whileHeld)) {
      throw new PagewaveError("an input can repeat while held on, or off, but not both");
    }
    checkIoPages(this.parts.config, this.parts.intake, next, base);
    return next;
  }

  /** Only what differs is saved, so that the file still decides every setting that no host has touched. */
  save(): void {
    const { writer, store } = this.parts;
    writer.now(() => store.kept.set(KEPT_NAME, differences(this.defaults, this.current)));
  }

  saved(): IoSettings {
    const next = structuredClone(this.defaults);
    try {
      for (const [path, value] of this.parts.store.kept.get<Difference[]>(KEPT_NAME) ?? []) {
        const parent = path.slice(0, -1).reduce((tree, key) => tree[key] as Tree, next as unknown as Tree);
        parent[path[path.length - 1]] = value;
      }
      return this.with(next, this.defaults);
    } catch (error) {
      this.parts.report(
        `warning: the I/O settings that a host saved no longer fit, and are ignored: ${messageOf(error)}`,
      );
      return this.defaults;
    }
  }
}
