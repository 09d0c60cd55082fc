// ESPA 4.4.4, as the paging system. The host is the control station.
//
//   poll or select   address ENQ
//   block            SOH header STX id US value RS id US value … ETX BCC
import { flag, whole } from "../../common/config-values.js";
import { ACK, bytesOf, ENQ, EOT, ETX, NAK, RS, SOH, STX, textFromHost, US } from "../ascii.js";
import { BY_ID_OR_CAPCODE, type ConfigWith, framingOf, type Pager } from "../host-keys.js";
import { findPager, pagerConflicts, pagerPages, pageTo } from "../pagers.js";
import { BlockParity, sevenBit } from "../parity.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session, Step } from "../session.js";
import type { Call, Outcome, Priority, StationPort } from "../station-port.js";

const KEYS = { ...BY_ID_OR_CAPCODE, address: whole(2, 9).default(2), call_status: flag(true) };
type EspaConfig = ConfigWith<typeof KEYS>;
const USUAL_FRAMING = "7E2";

const CONTROL_STATION = "1";
const MAX_BLOCK_BYTES = 1024;
const MAX_TEXT_LENGTH = 128;
/** Bounds what is kept for a host that never polls. */
const MAX_STATUSES = 256;
const RETRIES = 2;
const DEFAULT_TIMEOUT_S = 10;

const HEADER = { call: "1", status: "2", statusRequest: "3" };
const RECORD = { address: "1", text: "2", beep: "3", callType: "4", sends: "5", priority: "6", call: "7", system: "8" };
const REASON = { damaged: "1", busy: "2", notUnderstood: "3" };
const CALL_TYPE = { cancel: "1", speech: "2" };
const CALL_STATUS = { queued: "2", sent: "3", cancelled: "5", expired: "8", failed: "8" };
const TRANSMITTER_FAILURE = `${RECORD.system}${US}1`;
const PRIORITIES: Record<string, Priority | undefined> = { 1: "high", 2: "high", 3: "normal" };

const blockCheck = (bytes: string): string => String.fromCharCode(bytesOf(bytes).reduce((sum, byte) => sum ^ byte, 0));

/** Undefined if a record is malformed or comes twice. */
function parseRecords(body: string): Map<string, string> | undefined {
  const records = new Map<string, string>();
  for (const record of body.split(RS).filter(Boolean)) {
    const [id, value, extra] = record.split(US);
    if (value === undefined || extra !== undefined || records.has(id.trim())) return undefined;
    records.set(id.trim(), id.trim() === RECORD.text ? value : value.trim());
  }
  return records;
}

interface Status {
  records: string;
}

class EspaSession implements Session {
  /** What has come since SOH, with any parity. */
  #block: { bytes: string; parity: BlockParity } | undefined;
  #awaitingCheck = false;
  #previous = "";
  /** The station that was polled, and the one that it selected, since the last EOT. */
  #master: string | undefined;
  #selected: string | undefined;
  /** Our own turn as master: what awaits its ACK. */
  #turn: { sent?: Status; retries: number } | undefined;
  #failureReported = false;

  constructor(
    private readonly config: EspaConfig,
    private readonly station: StationPort,
    private readonly statuses: Status[],
    private readonly link: Link,
  ) {}

  accept(byte: number): Step {
    const block = this.#block;
    const overlong = block !== undefined && block.bytes.length > MAX_BLOCK_BYTES;
    if (block && this.#awaitingCheck) {
      this.#block = undefined;
      this.#awaitingCheck = false;
      return overlong ? undefined : this.#blockEnded(block.bytes, block.parity, byte);
    }
    const character = block?.parity.take(byte) ?? sevenBit(byte);
    if (block && character !== SOH && character !== EOT && character !== ENQ) {
      this.#awaitingCheck = character === ETX;
      this.#previous = character;
      if (overlong) return undefined;
      block.bytes += String.fromCharCode(byte);
      return block.bytes.length > MAX_BLOCK_BYTES ? this.#refuse(REASON.damaged, "a block is too long") : undefined;
    }
    this.#block =
      character === SOH
        ? { bytes: "", parity: new BlockParity(byte, this.link.line?.framing ?? framingOf(this.config, USUAL_FRAMING)) }
        : undefined;
    if (character === SOH) this.#turn = undefined;
    else if (character === EOT) this.#rest();
    else if (character === ENQ) this.#addressed(this.#previous);
    else if (character === ACK || character === NAK) this.#answered(character === ACK);
    if (character !== " ") this.#previous = character;
    return undefined;
  }

  midRequest(): boolean {
    return this.#block !== undefined;
  }

  patienceMs(): number | undefined {
    const busy = this.midRequest() || this.#master || this.#turn;
    return busy ? (this.config.timeout_s ?? DEFAULT_TIMEOUT_S) * 1000 : undefined;
  }

  silence(): Step {
    if (this.#turn) this.link.send(EOT);
    if (this.#block !== undefined && this.#block.bytes.length <= MAX_BLOCK_BYTES) {
      this.#refuse(REASON.damaged, "a block was never finished");
    }
    this.#block = undefined;
    this.#awaitingCheck = false;
    return void this.#rest();
  }

  #rest(): void {
    this.#master = this.#selected = this.#turn = undefined;
  }

  #addressed(address: string): void {
    if (!/^[1-9]$/.test(address)) return;
    const isOurs = address === String(this.config.address);
    this.#turn = undefined;
    if (this.#master && address !== this.#master) {
      this.#selected = address;
      if (isOurs) this.link.send(ACK);
    } else if (isOurs) this.#polled();
    else [this.#master, this.#selected] = [address, undefined];
  }

  #polled(): void {
    const failed = this.config.call_status && this.station.transmitterFailed();
    if (failed && !this.#failureReported) this.#queueStatus(TRANSMITTER_FAILURE);
    this.#failureReported = failed;
    if (this.statuses.length > 0) this.#turn = { retries: 0 };
    this.link.send(this.#turn ? CONTROL_STATION + ENQ : EOT);
  }

  #answered(acknowledged: boolean): void {
    const turn = this.#turn;
    if (!turn) return;
    if (turn.sent && (acknowledged || ++turn.retries > RETRIES)) {
      if (this.statuses[0] === turn.sent) this.statuses.shift();
      turn.retries = 0;
    }
    if (this.statuses.length === 0 || (!acknowledged && turn.retries === 0)) {
      this.#rest();
      return this.link.send(EOT);
    }
    turn.sent = this.statuses[0];
    const block = HEADER.status + STX + turn.sent.records + ETX;
    this.link.send(SOH + block + blockCheck(block));
  }

  #blockEnded(bytes: string, parity: BlockParity, checkByte: number): Step {
    if (this.#forAnother()) return undefined;
    const block = parity.read(bytes);
    if (block === undefined) {
      return this.#refuse(REASON.damaged, "a block has a parity error; if the host sends 8-bit text, check framing");
    }
    const check = parity.isText ? String.fromCharCode(checkByte) : sevenBit(checkByte);
    if (blockCheck(block) !== check) return this.#refuse(REASON.damaged, "a block has a wrong BCC");
    const [header, body] = block.slice(0, -1).split(STX);
    const records = block.split(STX).length === 2 ? parseRecords(body) : undefined;
    if (!records) return this.#refuse(REASON.notUnderstood, "a block has malformed records");
    const address = records.get(RECORD.address) ?? "";
    switch (header.trim()) {
      case HEADER.call:
        return this.#call(address, records);
      case HEADER.statusRequest:
        if (this.station.transmitterFailed()) this.#queueStatus(TRANSMITTER_FAILURE);
        if (address) this.#queueCallStatus(address, this.#stateOf(address, records) ?? "cancelled");
        return void this.link.send(ACK);
      case HEADER.status:
        return void this.link.send(ACK);
      default:
        return this.#refuse(REASON.notUnderstood, "only calls to pagers and status requests are supported");
    }
  }

  async #call(address: string, records: Map<string, string>): Promise<void> {
    const pager = findPager(this.config, address);
    const text = textFromHost(records.get(RECORD.text) ?? "");
    const sends = Number(records.get(RECORD.sends) ?? 1);
    const callType = records.get(RECORD.callType);
    if (!pager) return this.#refuse(REASON.notUnderstood, "the call address is neither a capcode nor in pagers");
    if (callType === CALL_TYPE.cancel) {
      const cancelled = this.station.cancelWaiting(pager.capcode, this.config.name, this.#callsMeant(pager, records));
      if (cancelled === 0 && this.station.hasWaiting(pager.capcode, this.config.name))
        this.link.warn(`a cancel for ${pager.capcode} withdrew nothing: no waiting call has its text`);
      return this.link.send(ACK);
    }
    if (callType === CALL_TYPE.speech) return this.#refuse(REASON.notUnderstood, "speech calls are not supported");
    if (text.length > MAX_TEXT_LENGTH) return this.#refuse(REASON.notUnderstood, "the text is over 128 characters");
    if (!Number.isInteger(sends) || sends < 0) return this.#refuse(REASON.notUnderstood, "bad number of transmissions");
    const beep = records.get(RECORD.beep) ?? "";
    const page = {
      ...pageTo(pager, text, this.config, /^[1-4]$/.test(beep) ? Number(beep) - 1 : undefined),
      priority: PRIORITIES[Number(records.get(RECORD.priority))],
      repeats: sends > 1 ? sends - 1 : undefined,
    };
    const submission = await this.link.submit([page], (outcome) => this.#callEnded(address, pager, records, outcome));
    if (submission.accepted) return this.link.send(ACK);
    const passing = submission.refusal === "queue-full" || submission.refusal === "unavailable";
    this.link.send((passing ? REASON.busy : REASON.notUnderstood) + NAK);
  }

  /** A cancel or status request with a text is for the call with that text, and with none for all to its address. */
  #callsMeant(pager: Pager, records: Map<string, string>): (call: Call) => boolean {
    const text = textFromHost(records.get(RECORD.text) ?? "").trim();
    // Two addresses can be two functions of one capcode.
    const others = this.config.pagers.filter(
      (other) => other.capcode === pager.capcode && other.function !== undefined && other.function !== pager.function,
    );
    return (call) => (text ? call.text.trim() === text : !others.some((other) => other.function === call.function));
  }

  #stateOf(address: string, records: Map<string, string>): keyof typeof CALL_STATUS | undefined {
    const pager = findPager(this.config, address);
    if (!pager) return undefined;
    // A tone pager's calls keep no text.
    const meant = this.#callsMeant(pager, pager.type === "tone" ? new Map<string, string>() : records);
    return this.station.callState(pager.capcode, this.config.name, meant);
  }

  #callEnded(address: string, pager: Pager, records: Map<string, string>, outcome: Outcome): void {
    if (!this.config.call_status) return;
    // The address alone would also name the calls that still wait.
    const isAmbiguous = this.station.hasWaiting(pager.capcode, this.config.name);
    this.#queueCallStatus(address, outcome, isAmbiguous ? records.get(RECORD.text) : undefined);
  }

  #queueCallStatus(address: string, status: keyof typeof CALL_STATUS, text?: string): void {
    const call = RECORD.address + US + address + (text ? RS + RECORD.text + US + text : "");
    this.#queueStatus(call + RS + RECORD.call + US + CALL_STATUS[status]);
  }

  #queueStatus(records: string): void {
    // The first may be on its way to the host, so the second oldest gives way.
    if (this.statuses.push({ records }) > MAX_STATUSES) this.statuses.splice(1, 1);
  }

  /** Several stations can share a line. */
  #forAnother(): boolean {
    return this.#selected !== undefined && this.#selected !== String(this.config.address);
  }

  #refuse(reason: string, why: string): Step {
    if (this.#forAnother()) return undefined;
    this.link.warn(why);
    return void this.link.send(reason + NAK);
  }
}

export const espa = protocolRow({
  keys: KEYS,
  sevenBitFraming: USUAL_FRAMING,
  ownPages: pagerPages,
  conflicts: pagerConflicts,
  create(config, { station }) {
    // There is one control station, so what waits for its poll outlasts its connection.
    const statuses: Status[] = [];
    return { open: (link) => new EspaSession(config, station, statuses, link), refusal: REASON.busy + NAK };
  },
});
