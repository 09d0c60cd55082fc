/** The rules of `[io]` that involve several keys. */
import { alphaCharset } from "../../codec/pocsag/charsets.js";
import { UsageError } from "../../common/errors.js";
import { DIGITAL_POINTS } from "../../hosts/io-port.js";
import type { ConfigFile } from "../config/schema.js";
import { flawedStringsIn } from "./air/wte-strings.js";
import { type IoConfig, MAX_TELEMETRY_ID, pagingInputs } from "./config.js";
import { expandMacros, SAMPLE_VALUES } from "./macros.js";
import { wiredPoints } from "./wires/wired-points.js";

function* inputMistakes({ io, receiver }: ConfigFile): Generator<string> {
  for (const [index, { key, low, high, on, off, stale_after_s, wire }] of pagingInputs(io).entries()) {
    if ((low === undefined) !== (high === undefined)) yield `${key} needs both low and high, or neither`;
    if (low !== undefined && high !== undefined && low >= high) yield `${key}: low must be less than high`;
    if (index >= DIGITAL_POINTS && (on ?? off) && low === undefined) yield `${key} needs low and high to page`;
    if (on?.while_held && off?.while_held) yield `${key} can have while_held for on or for off, not both`;
    if (stale_after_s && !wire) yield `${key}: stale_after_s needs a wire`;
    for (const [edge, page] of Object.entries({ on, off })) {
      if (page && !page.local && !page.capcode && !io.reply_to) yield `${key}: ${edge} needs a capcode, or io.reply_to`;
      if (page?.acknowledge && receiver.length === 0) yield `${key}: ${edge}.acknowledge needs a [[receiver]]`;
      for (const { text } of flawedStringsIn(expandMacros(page?.text ?? "", SAMPLE_VALUES))) {
        yield `${key}: ${edge}.text has ${text}, which is no output control string; write it as [[ID]on-off], such as [[Dam]1-]`;
      }
      if (page?.while_held && (page.local || page.acknowledge)) {
        yield `${key}: ${edge}.while_held cannot go with local or acknowledge`;
      }
    }
  }
}

function* outputMistakes({ io, link_fail, filter, standby }: ConfigFile): Generator<string> {
  for (const kind of ["output", "analog_output"] as const) {
    const point = io[kind].find(({ safe_on_link_fail }) => safe_on_link_fail);
    if (point && !link_fail) yield `io.${kind} ${point.number}: safe_on_link_fail needs [link_fail]`;
  }
  for (const { number, follows, safe_on_link_fail } of io.output) {
    if (follows.includes("link-fail") && !link_fail)
      yield `io.output ${number} follows link-fail, which needs [link_fail]`;
    for (const signal of standby ? [] : (["antenna", "standby", "standby-link"] as const)) {
      if (follows.includes(signal)) yield `io.output ${number} follows ${signal}, which needs [standby]`;
    }
    if (follows.length > 0 && safe_on_link_fail)
      yield `io.output ${number} cannot have both follows and safe_on_link_fail`;
  }
  for (const [index, { capcodes, output, channel }] of io.range.entries()) {
    const key = `io.range[${index + 1}]`;
    if (capcodes.length === 0) yield `${key} needs capcodes, such as [[1200000, 1200007]]`;
    if ((output === undefined) === (channel === undefined)) yield `${key} needs either output or channel`;
    if (!io.control.includes("ranges")) yield `${key} needs "ranges" in io.control`;
    if (output && io.output[output - 1].follows.length > 0) {
      yield `${key}: output ${output} follows a signal, and takes no commands`;
    }
    const isHeard = capcodes.some((range) =>
      filter.ranges.some(({ low, high }) => range.low <= high && range.high >= low),
    );
    if (filter.ranges.length > 0 && !isHeard) yield `${key} lies outside filter.ranges, so no page would reach it`;
  }
}

function* wireMistakes(io: IoConfig): Generator<string> {
  const points = wiredPoints(io);
  for (const point of points) {
    const { label, wire } = point;
    if (wire.scheme === "mqtt" && !io.mqtt_url) yield `io: ${label} is wired to MQTT, which needs io.mqtt_url`;
    const first = points.find((other) => other.wire.device === wire.device && other.wire.line === wire.line);
    if (first !== point) yield `io: ${first?.label} and ${label} have the same wire, ${wire.text}`;
  }
}

function* telemetryMistakes({ io, transmitter }: ConfigFile): Generator<string> {
  const { role, local_id, remote_id, slaves } = io.telemetry;
  if (role === "off") return;
  const key = `io.telemetry.role "${role}"`;
  if (!transmitter) yield `${key} needs a [transmitter]`;
  if (!io.reply_to) yield `${key} needs io.reply_to, the capcode that its pages go to`;
  if (role !== "mirror" && !io.control.includes("wte")) yield `${key} needs "wte" in io.control`;
  const lastId = remote_id + (role === "master" ? slaves - 1 : 0);
  if (lastId > MAX_TELEMETRY_ID) yield `io.telemetry: the last slave's ID would be over ${MAX_TELEMETRY_ID}`;
  if (role !== "slave" && local_id >= remote_id && local_id <= lastId) {
    yield "io.telemetry.local_id must differ from the IDs of the far stations";
  }
}

/** Most national sets have letters where ASCII has the brackets, so no command or reply would ever be found. */
function* charsetMistakes({ io, decode }: ConfigFile): Generator<string> {
  const awaitsReplies = pagingInputs(io).some(({ on, off }) => on?.acknowledge || off?.acknowledge);
  if ((io.control.includes("wte") || awaitsReplies) && alphaCharset(decode.charset).decode([0x5b, 0x5d]) !== "[]") {
    yield `decode.charset "${decode.charset}" lacks the square brackets of WTE control and acknowledgement; leave it out`;
  }
}

export function checkIo(file: ConfigFile): void {
  const [mistake] = [
    ...inputMistakes(file),
    ...outputMistakes(file),
    ...wireMistakes(file.io),
    ...telemetryMistakes(file),
    ...charsetMistakes(file),
  ];
  if (mistake) throw new UsageError(mistake);
}
