import { EventEmitter } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer, type WebSocket } from "ws";
import { z } from "zod";
import type { Clock } from "../common/clock.js";
import { HttpError } from "./http.js";
import type { LiveTopics } from "./protocol.js";

type Topic = keyof LiveTopics;

/** True for the pictures: each replaces the one before, so a client that is behind can do without. */
const IS_DROPPABLE: Record<Topic, boolean> = {
  status: false,
  page: false,
  job: false,
  fault: false,
  aliases: false,
  io: false,
  channels: true,
  spectrum: true,
  trace: true,
};
const TOPICS = Object.keys(IS_DROPPABLE);

const MAX_CLIENTS = 64;
const DROP_PICTURES_BYTES = 64 * 1024;
const DISCONNECT_BYTES = 2 * 1024 * 1024;
const PING_MS = 30_000;

const watchMessage = z.object({ watch: z.number() });

export interface LiveClient {
  socket: WebSocket;
  topics: Set<string>;
  /** The channel whose traces it wants. */
  watchedHz?: number;
  hasAnsweredPing: boolean;
}

/** The WebSocket clients. Sending never waits: one that is behind loses pictures first, then its connection. */
export class LiveHub extends EventEmitter<{ joined: [LiveClient]; watch: [LiveClient] }> {
  readonly clients = new Set<LiveClient>();
  droppedMessages = 0;
  private readonly server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: 1024,
    // Answered below, where the answers are held to the same bound as everything else.
    autoPong: false,
    handleProtocols: (offered) => offered.has("pagewave") && "pagewave",
  });
  private cancelPing = (): void => {};

  constructor(private readonly clock: Clock) {
    super();
    this.ping();
  }

  accept(request: IncomingMessage, stream: Duplex, head: Buffer, query: URLSearchParams): void {
    const topics = query.get("topics")?.split(",") ?? TOPICS;
    if (!topics.every((topic) => TOPICS.includes(topic))) throw new HttpError(400, `topics: use ${TOPICS.join(", ")}`);
    if (this.clients.size >= MAX_CLIENTS) throw new HttpError(503, `at most ${MAX_CLIENTS} clients may be connected`);
    this.server.handleUpgrade(request, stream, head, (socket) => {
      const client: LiveClient = { socket, topics: new Set(topics), hasAnsweredPing: true };
      this.clients.add(client);
      socket.on("error", () => this.drop(client));
      socket.on("close", () => this.clients.delete(client));
      socket.on("ping", (data) => socket.bufferedAmount < DROP_PICTURES_BYTES && socket.pong(data));
      socket.on("pong", () => (client.hasAnsweredPing = true));
      socket.on("message", (data) => {
        try {
          client.watchedHz = watchMessage.parse(JSON.parse(String(data))).watch;
        } catch {
          return socket.close(1008, 'the only message is {"watch": FREQUENCY}');
        }
        this.emit("watch", client);
      });
      this.emit("joined", client);
    });
  }

  isWanted(topic: Topic): boolean {
    return [...this.clients].some(({ topics }) => topics.has(topic));
  }

  /** `make` is called at most once, and only if somebody will get the result. */
  publish<T extends Topic>(type: T, make: () => LiveTopics[T], clients: Iterable<LiveClient> = this.clients): void {
    let message: string | undefined;
    for (const client of clients) {
      if (!client.topics.has(type)) continue;
      const waitingBytes = client.socket.bufferedAmount;
      if (waitingBytes > DISCONNECT_BYTES) this.drop(client);
      else if (waitingBytes > DROP_PICTURES_BYTES && IS_DROPPABLE[type]) this.droppedMessages++;
      else client.socket.send((message ??= JSON.stringify({ type, data: make() })));
    }
  }

  close(): void {
    this.cancelPing();
    for (const client of this.clients) this.drop(client);
  }

  private drop(client: LiveClient): void {
    this.clients.delete(client);
    client.socket.terminate();
  }

  private ping(): void {
    for (const client of this.clients) {
      if (client.hasAnsweredPing) client.socket.ping();
      else this.drop(client);
      client.hasAnsweredPing = false;
    }
    this.cancelPing = this.clock.after(PING_MS, () => this.ping());
  }
}
