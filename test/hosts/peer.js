import { hostSchema } from "../../src/hosts/config.js";
import { Conversation } from "../../src/hosts/conversation.js";
import { createProtocol } from "../../src/hosts/protocol-table.js";
import { FakeClock } from "../support/fake-clock.js";
import { FakeStation } from "./fake-station.js";

const CONTROLS = { SOH: 1, STX: 2, ETX: 3, EOT: 4, ENQ: 5, ACK: 6, LF: 10, CR: 13, NAK: 0x15, ETB: 0x17, CAN: 0x18 };
Object.assign(CONTROLS, { SUB: 0x1a, ESC: 0x1b, RS: 0x1e, US: 0x1f, DEL: 0x7f });

/** Bytes from text in which controls are written as the manuals do, `<STX>`, and other bytes in hex, `<c9>`. */
export const wire = (text) =>
  Buffer.from(
    text.replace(/<([A-Z]{2,3}|[\da-f]{2})>/g, (_, name) => String.fromCharCode(CONTROLS[name] ?? parseInt(name, 16))),
    "latin1",
  );

/** The reverse of `wire`. */
export const written = (bytes) =>
  bytes.toString("latin1").replace(/[^ -~]/g, (character) => {
    const code = character.charCodeAt(0);
    return `<${Object.keys(CONTROLS).find((name) => CONTROLS[name] === code) ?? code.toString(16).padStart(2, "0")}>`;
  });

export function createHost(entry, station = new FakeStation(), clock = new FakeClock()) {
  const config = hostSchema.parse({ listen: "tcp://127.0.0.1:0", ...entry });
  const logged = [];
  const services = { station, clock, log: (line) => logged.push(line) };
  return { ...services, logged, config, protocol: createProtocol(config, services) };
}

/** The far end of one session, with no transport. Each action resolves to what the station said in answer. */
export class Peer {
  #output = [];
  ended = false;

  constructor(entryOrHost, { incoming = true, address = "127.0.0.1" } = {}) {
    this.host = entryOrHost.config ? entryOrHost : createHost(entryOrHost);
    this.station = this.host.station;
    this.pages = this.station.pages;
    this.conversation = new Conversation(this.host, {
      address,
      incoming,
      write: (bytes) => this.#output.push(bytes),
      end: () => (this.ended = true),
    });
  }

  async read() {
    await new Promise(setImmediate);
    return written(Buffer.concat(this.#output.splice(0)));
  }

  async say(text) {
    await this.conversation.receive(typeof text === "string" ? wire(text) : text);
    return this.read();
  }

  wait(ms) {
    this.host.clock.advance(ms);
    return this.read();
  }

  radiate(outcome) {
    this.station.settle(outcome);
    return this.read();
  }

  hear(page) {
    this.conversation.pageReceived({ mode: "pocsag1200", capcode: 1200345, type: "alpha", function: 3, ...page });
    return this.read();
  }
}
