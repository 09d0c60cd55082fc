import { once } from "node:events";
import { createServer, IncomingMessage, STATUS_CODES, type Server, type ServerResponse } from "node:http";
import { isIPv6, type AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { systemClock, type Clock } from "../common/clock.js";
import { messageOf, PagewaveError, UsageError } from "../common/errors.js";
import { RefusalError } from "../station/types.js";
import { accessRoutes } from "./api/access.js";
import { aliasRoutes } from "./api/aliases.js";
import { controlRoutes, REFUSAL_STATUS } from "./api/control.js";
import { ioRoutes } from "./api/io.js";
import { pageRoutes } from "./api/pages.js";
import { sentRoutes } from "./api/sent.js";
import { playerFor, speechRoutes } from "./api/speech.js";
import { settingsRoutes } from "./api/settings.js";
import { statusRoutes } from "./api/status.js";
import { loadAssets } from "./assets.js";
import type { Backend } from "./backend.js";
import { ChannelBoard } from "./channel-board.js";
import { authorize, checkHostAndOrigin } from "./guard.js";
import { HttpError, sendJson, type Routes } from "./http.js";
import { LiveHub } from "./live-hub.js";
import { publishLive } from "./live-topics.js";
import type { ConsoleSettings } from "./settings.js";

const MAX_CONNECTIONS = 512;
const REQUEST_TIMEOUT_MS = 60_000;

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy":
    "default-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
};

/** Node hands every request with an `Upgrade` header to the WebSocket side, even a client's offer of HTTP/2. */
class ConsoleRequest extends IncomingMessage {
  get upgrade(): boolean {
    return this.headers.upgrade?.toLowerCase() === "websocket" && /upgrade/i.test(this.headers.connection ?? "");
  }

  set upgrade(_: boolean) {}
}

export interface RunningConsole {
  url: string;
  close(): Promise<void>;
}

export interface ConsoleOptions {
  clock?: Clock;
  /** Takes a line for the operator. */
  report(line: string): void;
}

export async function startConsole(
  backend: Backend,
  settings: ConsoleSettings,
  { clock = systemClock, report }: ConsoleOptions,
): Promise<RunningConsole> {
  const assets = loadAssets();
  const aliases = backend.aliasBook;
  const server = createServer({ IncomingMessage: ConsoleRequest, requestTimeout: REQUEST_TIMEOUT_MS });
  server.maxConnections = MAX_CONNECTIONS;
  await bind(server, settings, report);

  const hub = new LiveHub(clock);
  const board = new ChannelBoard(clock, () => backend.status().channels);
  const stopPublishing = publishLive(backend, { hub, board, aliases, clock });
  const routes: Routes = {
    ...statusRoutes(backend, board, hub),
    ...pageRoutes(backend, aliases),
    ...sentRoutes(backend, aliases),
    ...speechRoutes(backend),
    ...accessRoutes(settings),
    ...aliasRoutes(aliases),
    ...controlRoutes(backend),
    ...ioRoutes(backend),
    ...settingsRoutes(backend),
  };

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    checkHostAndOrigin(request.headers, settings);
    const { path, query } = targetOf(request);
    const method = request.method === "HEAD" ? "GET" : (request.method ?? "");
    const asset = method === "GET" && assets.get(path);
    if (asset) return void response.setHeader("content-type", asset.type).end(asset.content);
    const location = method === "GET" && playerFor(request, path);
    if (location) return void response.writeHead(303, { location }).end();

    authorize(request, settings);
    const cut = path.lastIndexOf("/") + 1;
    const handlers = path.startsWith("/") && (routes[path] ?? routes[`${path.slice(0, cut)}:id`]);
    if (!handlers) throw new HttpError(404, "there is no such route; see docs/api.md");
    const [handler, allow] = [handlers[method], Object.keys(handlers).join(", ")];
    if (!handler) throw new HttpError(405, `this route takes ${allow}`, { allow });
    const body = await handler({ request, response, query, id: path.slice(cut) });
    if (!response.headersSent) sendJson(response, body);
  }

  server.on("request", (request, response) => {
    answer(request, response).catch((error: unknown) => {
      if (response.headersSent || response.destroyed) return response.destroy();
      const status = statusOf(error);
      if (status === 500) report(`the console could not answer a request: ${messageOf(error)}`);
      response.statusCode = status;
      if (error instanceof HttpError) response.setHeaders(new Headers(error.headers));
      sendJson(response, {
        error: messageOf(error),
        refusal: error instanceof RefusalError ? error.refusal : undefined,
      });
      request.resume();
    });
  });
  server.on("upgrade", (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    socket.on("error", () => socket.destroy());
    try {
      checkHostAndOrigin(request.headers, settings);
      authorize(request, settings);
      const { path, query } = targetOf(request);
      if (path !== "/api/live") throw new HttpError(404, "the WebSocket is at /api/live");
      hub.accept(request, socket, head, query);
    } catch (error) {
      const status = statusOf(error);
      const start = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: application/json`;
      socket.end(`${start}\r\n\r\n${JSON.stringify({ error: messageOf(error) })}\n`, () => socket.destroy());
    }
  });
  server.on("error", (error) => report(`the console could not accept a connection: ${error.message}`));

  const { address, port } = server.address() as AddressInfo;
  const host = { "0.0.0.0": "127.0.0.1", "::": "::1" }[address] ?? address;
  const url = `http://${isIPv6(host) ? `[${host}]` : host}:${port}/`;
  backend.speech.heard.consoleUrl ??= url;
  return {
    url,
    async close() {
      stopPublishing();
      hub.close();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

function targetOf({ url = "" }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path] = url.split("?", 1);
  return { path, query: new URLSearchParams(url.slice(path.length)) };
}

function statusOf(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof RefusalError) return REFUSAL_STATUS[error.refusal];
  return error instanceof UsageError ? 400 : 500;
}

async function bind(server: Server, settings: ConsoleSettings, report: (line: string) => void): Promise<void> {
  const { host, port, isDefaultAddress } = settings;
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    if (isTaken && isDefaultAddress) {
      report(`port ${port} is in use, so the console takes another`);
      return bind(server, { ...settings, port: 0, isDefaultAddress: false }, report);
    }
    const reason = isTaken ? "another program is using that port" : messageOf(error);
    throw new PagewaveError(`the console cannot listen on ${host}:${port}: ${reason}; choose another with --web`);
  }
}
