/**
 * The connection between the two stations: lines of text over TLS with a pre-shared key. TLS proves that both ends have
 * the key, hides the pages, and refuses whatever is recorded and played back.
 */
import { hkdfSync, type KeyObject } from "node:crypto";
import { once } from "node:events";
import type { Socket } from "node:net";
import { connect, createServer, type Server, type TLSSocket } from "node:tls";
import type { Clock } from "../../common/clock.js";
import { messageOf, PagewaveError } from "../../common/errors.js";
import { Timer } from "../../common/timer.js";
import { formatEndpoint, type NetworkEndpoint } from "../../hosts/endpoint.js";
import { closeGently } from "../../hosts/transports/socket.js";
import type { StandbyConfig } from "./config.js";

/** TLS 1.3 would let a server with a certificate stand in for one with the key. This suite has no certificates. */
const TLS = { ciphers: "ECDHE-PSK-CHACHA20-POLY1305", minVersion: "TLSv1.2", maxVersion: "TLSv1.2" } as const;
const IDENTITY = "pagewave standby";
const CONNECT_MS = 4000;
/** Long, since a slow handshake that is begun again is only slower. */
const HANDSHAKE_MS = 20_000;
const RETRY_MS = 250;
const MAX_HANDSHAKES = 16;
const MAX_LINE_CHARACTERS = 1 << 20;

export interface LinkListener {
  /** Any connection before this one is over. */
  opened(): void;
  line(text: string): void;
  closed(): void;
}

export interface PeerLink {
  /** Why the last attempt at a connection failed, if it did. */
  readonly trouble?: string;
  /** Whether something is at the other end of a connection that is not yet secured. */
  readonly isApproached: boolean;
  start(listener: LinkListener): void;
  send(line: string): void;
  /** Calls `done` once the listener has had all that has arrived by now. */
  catchUp(done: () => void): void;
  /** Ends the present connection. Another is made when it can be. */
  drop(): void;
  close(): void;
}

function explain(error: NodeJS.ErrnoException): string {
  if (/BAD_RECORD_MAC|DECRYPT/.test(error.code ?? "")) return "the two stations have different keys";
  return error.code?.startsWith("ERR_SSL") ? "what is at the other end is not a standby station" : messageOf(error);
}

class TlsLink implements PeerLink {
  trouble?: string;
  private listener?: LinkListener;
  private socket?: TLSSocket;
  private server?: Server;
  /** Those that have yet to show that they have the key, oldest first. */
  private readonly strangers = new Set<Socket>();
  private readonly timer: Timer;
  private readonly psk: Buffer;

  constructor(
    private readonly secondary: NetworkEndpoint | undefined,
    key: KeyObject,
    private readonly clock: Clock,
  ) {
    this.timer = new Timer(clock);
    this.psk = Buffer.from(hkdfSync("sha256", key, "", IDENTITY, 32));
  }

  get isApproached(): boolean {
    return [...this.strangers].some(({ connecting, destroyed }) => !connecting && !destroyed);
  }

  async listen(endpoint: NetworkEndpoint): Promise<void> {
    const options = { ...TLS, handshakeTimeout: HANDSHAKE_MS, pskCallback: () => this.psk };
    const server = (this.server = createServer(options, (socket) => this.use(socket)));
    server.on("connection", (socket: Socket) => {
      // Idle connections must not be able to keep the primary out.
      const [oldest] = this.strangers;
      if (this.strangers.size >= MAX_HANDSHAKES && this.strangers.delete(oldest)) oldest.destroy();
      this.strangers.add(socket.on("close", () => this.strangers.delete(socket)));
    });
    server.on("tlsClientError", (error, socket) => {
      if ((error as NodeJS.ErrnoException).code?.startsWith("ERR_SSL")) this.trouble = explain(error);
      closeGently(socket, this.clock);
    });
    try {
      await once(server.listen(endpoint.port, endpoint.host), "listening");
    } catch (error) {
      const cure = "give an address of this machine and a free port";
      throw new PagewaveError(`standby.listen: ${formatEndpoint(endpoint)}: ${messageOf(error)}; ${cure}`);
    }
    server.on("error", (error) => (this.trouble = explain(error)));
  }

  start(listener: LinkListener): void {
    this.listener = listener;
    this.dial();
  }

  send(line: string): void {
    this.socket?.write(`${line}\n`);
  }

  catchUp(done: () => void): void {
    // Sockets are polled between one turn's immediates and the next's.
    setImmediate(() => setImmediate(done));
  }

  drop(): void {
    const { socket } = this;
    if (!socket) return;
    this.socket = undefined;
    socket.destroy();
    this.listener?.closed();
  }

  close(): void {
    this.listener = undefined;
    this.timer.clear();
    this.server?.close();
    for (const stranger of this.strangers) stranger.destroy();
    if (this.socket) closeGently(this.socket, this.clock);
    this.socket = undefined;
  }

  private dial(): void {
    if (!this.secondary) return;
    const { host, port } = this.secondary;
    const pskCallback = () => ({ psk: this.psk, identity: IDENTITY });
    const socket = connect({ ...TLS, host, port, pskCallback, checkServerIdentity: () => undefined }, () => {
      this.timer.clear();
      this.use(socket);
    });
    this.strangers.add(socket);
    const giveUp = (): void => void socket.destroy(new Error(`${host} does not answer`));
    this.timer.set(CONNECT_MS, giveUp);
    socket.on("connect", () => this.timer.set(HANDSHAKE_MS, giveUp));
    socket.on("error", (error) => (this.trouble = explain(error)));
    socket.on("close", () => {
      this.strangers.delete(socket);
      if (this.listener) this.timer.set(RETRY_MS, () => this.dial());
    });
  }

  private use(socket: TLSSocket): void {
    socket.on("error", () => {});
    if (!this.listener) return void socket.destroy();
    const isSame = ({ remoteAddress, remotePort }: Socket): boolean =>
      remoteAddress === socket.remoteAddress && remotePort === socket.remotePort;
    for (const stranger of this.strangers) if (isSame(stranger)) this.strangers.delete(stranger);
    this.drop();
    this.socket = socket.setNoDelay(true).setEncoding("utf8");
    this.trouble = undefined;
    let rest = "";
    socket.on("data", (text: string) => {
      const lines = (rest + text).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) if (this.socket === socket) this.listener?.line(line);
      if (rest.length > MAX_LINE_CHARACTERS) socket.destroy();
    });
    socket.on("close", () => this.socket === socket && this.drop());
    this.listener.opened();
  }
}

/** Rejects with a PagewaveError if the secondary's port cannot be opened. Nothing is exchanged until `start`. */
export async function openLink(config: StandbyConfig, key: KeyObject, clock: Clock): Promise<PeerLink> {
  const link = new TlsLink(config.connect, key, clock);
  if (config.listen) await link.listen(config.listen);
  return link;
}
