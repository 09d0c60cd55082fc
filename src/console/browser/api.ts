import { messageOf } from "../../common/errors.js";
import { byId } from "./dom.js";

const TOKEN_KEY = "pagewave-token";
const NOTICE_MS = 8000;

export class RequestError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

// Not a cookie: a browser would hand that to every other port of the same host.
export const storedToken = (): string | null => localStorage.getItem(TOKEN_KEY);
export const storeToken = (token: string): void => localStorage.setItem(TOKEN_KEY, token);

/** A `Blob` is sent as `blobType` and any other body as JSON. Paths are relative, so a proxy may add a prefix. */
export async function request(
  method: string,
  path: string,
  body?: object,
  signal?: AbortSignal,
  blobType = "text/csv",
): Promise<Response> {
  const headers = new Headers();
  const token = storedToken();
  if (token) headers.set("authorization", `Bearer ${token}`);
  if (body) headers.set("content-type", body instanceof Blob ? blobType : "application/json");
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(`api/${path}`, { method, headers, body: content, signal }).catch(() => {
    throw new RequestError(0, "pagewave is not answering");
  });
  if (response.ok) return response;
  const problem = (await response.json().catch(() => ({}))) as { error?: string };
  throw new RequestError(response.status, problem.error ?? `the server answered ${response.status}`);
}

export async function call<T>(method: string, path: string, body?: object, blobType?: string): Promise<T> {
  return (await request(method, path, body, undefined, blobType)).json() as Promise<T>;
}

export function sentenceOf(error: unknown): string {
  return messageOf(error).replace(/^(?!pagewave)./, (letter) => letter.toUpperCase());
}

let noticeTimer: ReturnType<typeof setTimeout> | undefined;

/** For an action that has no place of its own in which to say that it failed. */
export function showFailure(error: unknown): void {
  const notice = byId("notice");
  notice.textContent = sentenceOf(error);
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS);
}
