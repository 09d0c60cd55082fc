import { Backoff } from "../../common/backoff.js";
import type { LiveTopics } from "../protocol.js";
import { request, RequestError, storedToken } from "./api.js";
import { askForToken } from "./sign-in.js";

/** `open` comes with every connection, so a view that loads its state then is right again after any outage. */
interface LiveEvents extends LiveTopics {
  open: undefined;
  closed: undefined;
}

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 3000;
/** The server sends its status every two seconds: this much silence is a link that died without closing. */
const SILENCE_MS = 10_000;

/** The WebSocket to the server, which reconnects by itself. */
export class Live {
  private readonly events = new EventTarget();
  private socket?: WebSocket;
  private readonly backoff = new Backoff(MAX_RETRY_MS, FIRST_RETRY_MS);
  private openedAtMs?: number;
  private silenceTimer?: ReturnType<typeof setTimeout>;
  private watchedHz?: number;

  on<K extends keyof LiveEvents>(type: K, listener: (data: LiveEvents[K]) => void): void {
    this.events.addEventListener(type, (event) => listener((event as CustomEvent<LiveEvents[K]>).detail));
  }

  /** Asks for the demodulated signal of one channel. */
  watch(frequency: number): void {
    this.watchedHz = frequency;
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify({ watch: frequency }));
  }

  async connect(): Promise<void> {
    try {
      // A refused WebSocket does not say why; an ordinary request does.
      await request("GET", "status");
    } catch (error) {
      if (error instanceof RequestError && error.status === 401) await askForToken();
      return this.retry();
    }
    const url = new URL("api/live", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = (this.socket = new WebSocket(url, this.protocols()));
    socket.onopen = () => {
      this.openedAtMs = performance.now();
      if (this.watchedHz !== undefined) this.watch(this.watchedHz);
      this.emit("open");
    };
    socket.onmessage = (event: MessageEvent<string>) => {
      this.expectTraffic();
      const { type, data } = JSON.parse(event.data) as { type: keyof LiveTopics; data: unknown };
      this.emit(type, data);
    };
    socket.onclose = () => this.retry();
    this.expectTraffic();
  }

  /** The subprotocol list is the only header that a browser lets a page set on a WebSocket. */
  private protocols(): string[] {
    const hex = [...new TextEncoder().encode(storedToken() ?? "")].map((byte) => byte.toString(16).padStart(2, "0"));
    return hex.length > 0 ? ["pagewave", `token.${hex.join("")}`] : ["pagewave"];
  }

  private expectTraffic(): void {
    clearTimeout(this.silenceTimer);
    this.silenceTimer = setTimeout(() => this.retry(), SILENCE_MS);
  }

  private retry(): void {
    clearTimeout(this.silenceTimer);
    if (this.socket) {
      this.socket.onopen = this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
      this.socket = undefined;
    }
    this.emit("closed");
    const lastedMs = this.openedAtMs === undefined ? 0 : performance.now() - this.openedAtMs;
    this.openedAtMs = undefined;
    setTimeout(() => void this.connect(), this.backoff.nextMs(lastedMs));
  }

  private emit(type: keyof LiveEvents, detail?: unknown): void {
    this.events.dispatchEvent(new CustomEvent(type, { detail }));
  }
}
