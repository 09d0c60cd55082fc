import { flag, whole } from "../../common/config-values.js";
import { PagewaveError } from "../../common/errors.js";
import { textFromHost } from "../ascii.js";
import { type ConfigWith, functionBits, login, mode, TWO_WAY } from "../host-keys.js";
import { content } from "../pagers.js";
import type { RateCode } from "../rate-codes.js";
import type { HostServices } from "../session.js";
import type { ChannelWidthHz, PageRequest } from "../station-port.js";
import { Tickets } from "../tickets.js";
import { z } from "zod";

const COMMANDS = 'must be a list of * commands, such as ["*RAW_CONFIG=4,100,13"]';
export const TREX_KEYS = {
  ...TWO_WAY,
  login,
  mode,
  function: functionBits,
  capcode: whole(8, 2_000_000).optional(),
  banner: flag(false),
  setup: z.array(z.string({ error: COMMANDS }), { error: COMMANDS }).default([]),
};
export type TrexConfig = ConfigWith<typeof TREX_KEYS>;

export const FORMATS = ["WTE", "CUSTOM", "RAW"] as const;
export const ENCODINGS = ["POCSAG_A", "POCSAG_N", "WTE_EN"] as const;
export const FIELD_TYPES = [
  "MATCH",
  "CAP",
  "LEVEL",
  "MSG",
  "BAUD_512",
  "BAUD_1200",
  "MODE_A",
  "MODE_N",
  "UNUSED",
] as const;
export const RESPONSE_TYPES = ["CONST", "CAP", "LEVEL", "MSG", "UNUSED"] as const;

export interface CustomField {
  start: number;
  /** 0 runs to the first character that is not printable. */
  length: number;
  match: string;
  ignoreCase: boolean;
  type: (typeof FIELD_TYPES)[number];
}

/** The settings of a TReX that belong to its host port, as against its radio. */
export interface PortSettings {
  input: (typeof FORMATS)[number];
  output: (typeof FORMATS)[number];
  /** 0 where unset. Pages go to the first. */
  capcodes: number[];
  level: number;
  /** Undefined leaves the rate to the configuration. */
  rate: RateCode | undefined;
  encoding: (typeof ENCODINGS)[number];
  /** Which of a mode's codes labels received pages. */
  rxWidthHz: ChannelWidthHz | undefined;
  login: string | undefined;
  /** Undefined unless this host has set it. The ID itself is the station's. */
  unitId: string | undefined;
  fields: CustomField[];
  responseParts: { text: string; type: (typeof RESPONSE_TYPES)[number] }[];
  outputTemplate: string;
  /** The time-out is in steps of 25 ms; it and the end byte are off at 0. */
  raw: { timeout: number; length: number; end: number };
}

/** What the sessions of one WT, CUSTOM or RAW host share. */
export interface TrexUnit extends HostServices {
  config: TrexConfig;
  port: PortSettings;
  tickets: Tickets;
}

export function factorySettings(config: TrexConfig): PortSettings {
  const format = config.protocol === "custom" ? "CUSTOM" : config.protocol === "raw" ? "RAW" : "WTE";
  return {
    input: format,
    output: format,
    capcodes: [config.capcode ?? 0, ...Array<number>(8).fill(0)],
    level: config.function ?? 3,
    rate: undefined,
    encoding: "POCSAG_A",
    rxWidthHz: undefined,
    login: config.login,
    unitId: undefined,
    fields: Array<CustomField>(10).fill({ start: 0, length: 0, match: "", ignoreCase: false, type: "UNUSED" }),
    responseParts: Array<PortSettings["responseParts"][number]>(3).fill({ text: "", type: "UNUSED" }),
    outputTemplate: "",
    raw: { timeout: 4, length: 100, end: 13 },
  };
}

/** A page made with the port's defaults, which `overrides` can replace. */
export function defaultPage(
  { port, config }: TrexUnit,
  bytes: string,
  overrides: Partial<Pick<PortSettings, "level" | "rate" | "encoding"> & { capcode: number }> = {},
): PageRequest {
  const { capcode = port.capcodes[0], level, rate, encoding } = { ...port, ...overrides };
  if (capcode === 0) throw new PagewaveError("a page has no capcode; set capcode for this host, or send *TX_CAP");
  return {
    capcode,
    ...content(encoding === "POCSAG_N" ? "numeric" : "alpha", encoding === "WTE_EN" ? bytes : textFromHost(bytes)),
    mode: rate?.mode ?? config.mode,
    channelWidthHz: rate?.channelWidthHz,
    function: level,
    characterBits: encoding === "WTE_EN" ? 8 : undefined,
  };
}
