import type { IncomingMessage, ServerResponse } from "node:http";
import type { z } from "zod";

const MAX_JSON_BYTES = 64 * 1024;

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  query: URLSearchParams;
  /** What stood for `:id` in the route. */
  id: string;
}

/** What a handler returns is sent as JSON, unless it has answered by itself. */
export type Handler = (exchange: Exchange) => unknown;
/** Handlers by path, then by method. */
export type Routes = Record<string, Record<string, Handler | undefined> | undefined>;

/** Throws at once if the body is said to be too large, and later if it proves so. */
export function bodyChunks(request: IncomingMessage, maxBytes: number): AsyncGenerator<Buffer> {
  const tooLarge = new HttpError(413, `the body may be at most ${maxBytes} bytes`);
  if (Number(request.headers["content-length"]) > maxBytes) throw tooLarge;
  return (async function* () {
    let size = 0;
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > maxBytes) throw tooLarge;
      yield chunk;
    }
  })();
}

export async function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of bodyChunks(request, maxBytes)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** A form on another site cannot send these types without the browser asking first, which is a second lock. */
export function requireType(request: IncomingMessage, type: "application/json" | "text/csv"): void {
  if (request.headers["content-type"]?.split(";")[0].trim().toLowerCase() === type) return;
  throw new HttpError(415, `send the body with the header "Content-Type: ${type}"`);
}

export function check<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new HttpError(400, path.length > 0 ? `${path.join(".")}: ${message}` : message);
}

export async function readJson<Schema extends z.ZodType>(
  request: IncomingMessage,
  schema: Schema,
): Promise<z.output<Schema>> {
  requireType(request, "application/json");
  const text = new TextDecoder().decode(await readBody(request, MAX_JSON_BYTES));
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new HttpError(400, "the body is not valid JSON");
  }
  return check(schema, value);
}

export function sendJson(response: ServerResponse, body: unknown): void {
  response.setHeader("content-type", "application/json; charset=utf-8");
  response.end(`${JSON.stringify(body)}\n`);
}
