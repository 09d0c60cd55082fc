// TNPP 3.8, as an end node that pages and forwards nothing.
//
//   packet    SOH destination(4) inertia(2) source(4) serial(2) STX block ETB block … ETX CRC-16
//   CAP page  A type class channel zone function capcode(8) text
//   ID page   B function identifier(10) text
//   ETE       > two bytes, answered in a packet of our own with  < the same two bytes @
import type { Mode } from "../../codec/modes.js";
import { flag, oneOf, whole } from "../../common/config-values.js";
import { crc16Arc } from "../../common/crc.js";
import {
  ACK,
  bytesOf,
  CAN,
  ENQ,
  EOT,
  ETB,
  ETX,
  NAK,
  RS,
  SOH,
  STX,
  SUB,
  textFromHost,
  unescapeControls,
} from "../ascii.js";
import { BY_PAGER_ID, type ConfigWith, resendWindow } from "../host-keys.js";
import { liveConfig } from "../live-config.js";
import { content, listedPager, pagerPages, pageTo } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import { Resends } from "../resends.js";
import type { HostServices, Link, Session, Step } from "../session.js";
import type { PageRequest } from "../station-port.js";
import { TnppOutbox } from "./tnpp-outbox.js";

const KEYS = {
  ...BY_PAGER_ID,
  address: whole(1, 65_535).optional(),
  transparent_crc: flag(false),
  resend_window_s: resendWindow,
  one_way: flag(false),
  capcode_radix: oneOf(["decimal", "hex"]).default("decimal"),
  function_numbering: oneOf(["1-4", "0-3"]).default("1-4"),
};
/** In the file, leaving out `address` is what takes any destination; AT sets the two apart. */
type TnppConfig = ConfigWith<typeof KEYS> & { any_destination: boolean };

const MAX_PACKET_BYTES = 1024;
const ID_PAGE = /^B(.)(.{10})(.*)$/s;
const REMEMBERED_SERIALS = 64;
const INERTIA = "08";
const HIGH_PRIORITY = 0x10;
const PAGE_TYPES: Record<string, Mode> = { P: "pocsag512", p: "pocsag1200", Q: "pocsag2400" };
const CLASSES: Record<string, PageRequest["type"]> = { A: "alpha", N: "numeric", B: "tone" };
const PACKET = new RegExp(`^${SOH}([\\da-f]{4})[\\da-f]{2}([\\da-f]{4})([\\da-f]{2})${STX}(.*)${ETX}$`, "is");

const hex = (value: number, digits: number): string => value.toString(16).toUpperCase().padStart(digits, "0");
const escapeControls = (bytes: string): string =>
  bytes.replace(/[^ -\xfe]/g, (byte) => SUB + String.fromCharCode((byte.charCodeAt(0) + 0x40) & 0xff));

interface Answer {
  reply: string;
  /** ETE responses, for the blocks that were stored. */
  responses: string[];
}

class TnppSession implements Session {
  /** From SOH up to ETX; then the CRC is taken by count, since its bytes can be anything. */
  #packet: { bytes: string; crc?: string } | undefined;
  #recent: string[] = [];
  #serial = 0;
  #outbox: TnppOutbox;

  constructor(
    private readonly currentConfig: () => TnppConfig,
    private readonly services: HostServices,
    private readonly resends: Resends<Answer>,
    private readonly link: Link,
  ) {
    this.#outbox = new TnppOutbox(services.clock, link);
  }

  private get config(): TnppConfig {
    return this.currentConfig();
  }

  accept(byte: number): Step {
    const character = String.fromCharCode(byte);
    const packet = this.#packet;
    if (packet?.crc !== undefined) {
      packet.crc += character;
      if (packet.crc.length < this.#crcLength) return undefined;
      this.#packet = undefined;
      return this.#overlong(packet.bytes) ? undefined : this.#packetEnded(packet.bytes, packet.crc);
    }
    if (character === SOH) this.#packet = { bytes: SOH };
    else if (packet) {
      if (character === ETX) packet.crc = "";
      if (this.#overlong(packet.bytes)) return undefined;
      if (this.#overlong((packet.bytes += character))) return this.#refuse(NAK, "a packet is over 1024 bytes");
    } else if (character === ENQ) this.#reply(EOT);
    else this.#outbox.answered(character);
    return undefined;
  }

  midRequest(): boolean {
    return this.#packet !== undefined;
  }

  patienceMs(): number | undefined {
    return this.#packet ? (this.config.timeout_s ?? 2) * 1000 : undefined;
  }

  silence(): Step {
    const answered = this.#overlong(this.#packet?.bytes ?? "");
    this.#packet = undefined;
    return answered ? undefined : this.#refuse(NAK, "a packet was never finished");
  }

  closed(): void {
    this.#outbox.clear();
  }

  get #crcLength(): number {
    return this.config.transparent_crc ? 4 : 2;
  }

  #overlong(bytes: string): boolean {
    return bytes.length + this.#crcLength > MAX_PACKET_BYTES;
  }

  /** The CRC as it is sent, low byte first, and in any other form that is accepted. */
  #crcForms(bytes: string): string[] {
    const crc = crc16Arc(bytesOf(bytes));
    const [low, high] = [crc & 0xff, crc >> 8];
    return this.config.transparent_crc ? [hex(low, 2) + hex(high, 2), hex(crc, 4)] : [String.fromCharCode(low, high)];
  }

  async #packetEnded(bytes: string, crc: string): Promise<void> {
    const { address = 0, any_destination, transparent_crc, one_way } = this.config;
    if (!this.#crcForms(bytes).includes(transparent_crc ? crc.toUpperCase() : crc)) {
      this.services.station.tally.add("tnpp", "checksum errors");
      return this.#refuse(NAK, "a packet has a wrong CRC; if all do, check transparent_crc");
    }
    const match = PACKET.exec(bytes);
    if (!match) return this.#refuse(CAN, "a packet has a malformed header");
    const [, destination, source, serial, body] = match;
    // What came over an earlier connection stays known: a link starts up again before it resends.
    if (serial === "00") for (const known of this.#recent.splice(0)) this.resends.forget(known);
    if (body === "" && destination === "0000") return this.#reply(ACK);
    if (!any_destination && parseInt(destination, 16) !== address) {
      this.services.station.tally.add("tnpp", "refused");
      return this.#refuse(CAN, `a packet is for node ${parseInt(destination, 16)}, and address is ${address}`);
    }
    // The body counts too: a sender that restarts reuses serials, and its new pages must not be swallowed.
    const identity = source + serial + body;
    if (this.#recent.includes(identity)) return this.#reply(ACK);

    const onResend = (): void => this.link.warn(`packet ${serial} came again, and is not paged again`);
    const { reply, responses } = await this.resends.once(identity, () => this.#store(body), onResend);
    this.#reply(reply);
    if (reply !== ACK) return;
    if (this.#recent.push(identity) > REMEMBERED_SERIALS) this.#recent.shift();
    if (responses.length === 0 || one_way) return;
    this.#serial = (this.#serial % 0xff) + 1;
    const header = source + INERTIA + destination + hex(this.#serial, 2);
    const response = SOH + header + STX + responses.map(escapeControls).join(ETB) + ETX;
    this.#outbox.send(response + this.#crcForms(response)[0]);
  }

  /** A sender drops a packet that gets CAN, so that is the answer only if none of its pages can be sent. */
  async #store(body: string): Promise<Answer> {
    const { pages, responses, refused, foreign } = this.#readBlocks(body);
    const submission = pages.length > 0 ? await this.link.submit(pages) : undefined;
    const failure = submission?.accepted === false ? submission : undefined;
    const isPassing = failure?.refusal === "queue-full" || failure?.refusal === "unavailable";
    const isUseless = pages.length === 0 && refused.length + foreign > 0;
    const reply = isPassing ? RS : failure || isUseless ? CAN : ACK;
    const { tally } = this.services.station;
    tally.add("tnpp", failure ? "refused" : "accepted", pages.length);
    tally.add("tnpp", "refused", refused.length + foreign);
    if (foreign > 0) this.link.warn("a packet has a block that is not a POCSAG CAP page or an ID page");
    for (const { page, reason } of refused) {
      this.link.warn(`page refused: ${reason}`);
      if (reply === ACK || this.config.one_way) this.link.recordLost([page], reason);
    }
    if (failure && this.config.one_way) this.link.recordLost(pages, failure.message);
    return { reply, responses };
  }

  #readBlocks(body: string) {
    const pages: PageRequest[] = [];
    const refused: { page: PageRequest; reason: string }[] = [];
    const responses: string[] = [];
    let foreign = 0;
    // An ETE request covers the block after it.
    let owed: string[] = [];
    for (let block of body.split(ETB).map(unescapeControls)) {
      if (block.startsWith(">") && block.length >= 3) {
        owed.push(`<${block.slice(1, 3)}@`);
        block = block.slice(3);
      }
      if (block === "" || block.startsWith("<")) continue;
      const page = this.#capPage(block) ?? this.#idPage(block);
      const fault = page && this.services.station.check({ ...page, channel: this.config.channel });
      const unlisted = page ? undefined : this.#unlistedPage(block);
      if (unlisted) refused.push(unlisted);
      else if (!page) foreign++;
      else if (fault && fault.refusal !== "unavailable") refused.push({ page, reason: fault.message });
      else {
        pages.push(page);
        responses.push(...owed);
      }
      owed = [];
    }
    return { pages, refused, foreign, responses: [...responses, ...owed] };
  }

  #capPage(block: string): PageRequest | undefined {
    const match = /^A([PpQ])([ANB])..(.)([\dA-Fa-f]{8})(.*)$/s.exec(block);
    if (!match) return undefined;
    const [, pageType, pageClass, functionByte, digits, text] = match;
    const isHex = this.config.capcode_radix === "hex";
    const flags = this.#flags(functionByte);
    if (!flags || (!isHex && /\D/.test(digits))) return undefined;
    return {
      capcode: parseInt(digits, isHex ? 16 : 10),
      ...content(CLASSES[pageClass], textFromHost(text)),
      mode: PAGE_TYPES[pageType],
      function: flags.function ?? this.config.function,
      priority: flags.priority,
    };
  }

  /** An ID page that is sound but for its pager. It has no capcode, so its record has the ID where that is a number. */
  #unlistedPage(block: string): { page: PageRequest; reason: string } | undefined {
    const [, functionByte, id, text] = ID_PAGE.exec(block) ?? [];
    if (id === undefined || !this.#flags(functionByte)) return undefined;
    const page = { capcode: /^\s*\d+\s*$/.test(id) ? Number(id) : 0, ...content("alpha", textFromHost(text)) };
    return { page, reason: `the ID ${id.trim()} is not in pagers` };
  }

  #idPage(block: string): PageRequest | undefined {
    const match = ID_PAGE.exec(block);
    if (!match) return undefined;
    const pager = listedPager(this.config.pagers, match[2]);
    const flags = this.#flags(match[1]);
    if (!pager || !flags) return undefined;
    return { ...pageTo(pager, textFromHost(match[3]), this.config, flags.function), priority: flags.priority };
  }

  /** Reads the byte 01xPffff. */
  #flags(character: string): Pick<PageRequest, "function" | "priority"> | undefined {
    const byte = character.charCodeAt(0);
    const bits = (byte & 0x0f) - (this.config.function_numbering === "1-4" ? 1 : 0);
    if (bits > 3) return undefined;
    return { function: bits < 0 ? undefined : bits, priority: byte & HIGH_PRIORITY ? "high" : undefined };
  }

  #refuse(answer: string, why: string): Step {
    this.link.warn(why);
    return this.#reply(answer);
  }

  #reply(answer: string): Step {
    return void (this.config.one_way || this.link.send(answer));
  }
}

export const tnpp = protocolRow({
  keys: KEYS,
  ownPages: pagerPages,
  create(config, services) {
    const resends = new Resends<Answer>(services.clock, config.resend_window_s, ({ reply }) => reply === ACK);
    const current = liveConfig({ ...config, any_destination: config.address === undefined }, services.station);
    return { open: (link) => new TnppSession(current, services, resends, link), refusal: config.one_way ? "" : RS };
  },
});
