import type { Mode } from "../codec/modes.js";
import type { Clock } from "../common/clock.js";
import type { Outcome, PageRequest, SerialLine, StationPort, Submission } from "./station-port.js";

export interface HostServices {
  station: StationPort;
  clock: Clock;
  log(line: string): void;
}

/** A received page for one capcode, in the terms of a request, since hosts get it in the form that they send. */
export type HeardPage = PageRequest & { mode: Mode };

/** A step that must wait for the station returns a promise; nothing else reaches the session until it settles. */
export type Step = Promise<void> | undefined;

/** One peer as a protocol sees it. Bytes travel as Latin-1 strings, one character a byte. */
export interface Link {
  /** The peer's IP address, or the path of the serial port. */
  address: string;
  /** The peer opened this connection and can open another. Other links stay up, so idleness on them is normal. */
  incoming: boolean;
  /** Of a serial port. */
  line?: SerialLine;
  send(bytes: string): void;
  /** Ends the session. A link that stays up starts a new one. */
  hangUp(): void;
  /** Resolves once the pages are stored or refused. `onOutcome` runs only after the current step, even if the link has closed by then. */
  submit(pages: PageRequest[], onOutcome?: (outcome: Outcome) => void): Promise<Submission>;
  /** Shows the operator refused pages of which the peer cannot be told. */
  recordLost(pages: PageRequest[], reason: string): void;
  /** Tells the operator why input was refused. */
  warn(reason: string): void;
}

/** A protocol's state machine for one peer. It sees single bytes, so how the input was cut cannot matter. */
export interface Session {
  accept(byte: number): Step;
  /** How long the peer may stay silent in the present state; undefined for as long as it likes. */
  patienceMs(): number | undefined;
  /** That time has passed, or the peer has closed its side in the middle of something. */
  silence(): Step;
  /** Whether input has begun that is not yet a whole request. */
  midRequest(): boolean;
  awaitingLogin?(): boolean;
  pageReceived?(page: HeardPage): void;
  /** Text of the station's own for its hosts, such as an acknowledgement that it has made. */
  announce?(text: string): void;
  closed?(): void;
}

/** A protocol as configured for one host. It holds what that host's sessions share. */
export interface HostProtocol {
  open(link: Link): Session;
  /** What a client is told when it is turned away. */
  refusal: string;
  /** For a binary protocol: these first bytes are a request of its own, whatever else they resemble. */
  isOwnOpening?(first: Uint8Array): boolean;
  /** Saved by a command, in place of the configuration's. */
  serialLine?: SerialLine;
  /** The host is stopping. */
  close?(): void;
}
