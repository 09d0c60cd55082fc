import http from "node:http";
import https from "node:https";
import { PageRefused } from "./feed-types.js";

const TIMEOUT_MS = 10_000;
/** These blame the request itself, and would come again. Other answers under 500 blame the address or the key. */
const BAD_PAGE_STATUSES = [400, 409, 413, 422];

export interface Post {
  url: URL;
  headers: Record<string, string>;
  /** JSON, unless the headers give another type. */
  body: string;
  /** How often to try when the answer is 500, which may mean a server in trouble or a page that it chokes on. */
  attemptsOn500: number;
}

/** A connection to a name with several addresses fails with an empty message. */
export const networkProblem = (error: Error & { code?: unknown }): string => error.message || String(error.code);

function refusal(status: number, { attemptsOn500 }: Post): Error {
  const answer = `the server answered ${status} ${http.STATUS_CODES[status] ?? ""}`.trim();
  if (BAD_PAGE_STATUSES.includes(status)) return new PageRefused(answer, 1);
  if (status === 500) return new PageRefused(answer, attemptsOn500);
  if (status === 401 || status === 403) return new Error(`${answer}; check the key`);
  if (status < 400) return new Error(`${answer}; give the final address, as redirects are not followed`);
  return new Error(status === 404 || status === 405 ? `${answer}; check the address` : answer);
}

/** Resolves on any 2xx answer. A user name and password in the URL are sent as Basic authentication. */
export function sendPost(post: Post, signal: AbortSignal): Promise<void> {
  const { url, body } = post;
  const headers = { "Content-Type": "application/json", "User-Agent": "pagewave", ...post.headers };
  return new Promise((resolve, reject) => {
    const request = (url.protocol === "https:" ? https : http).request(url, { method: "POST", headers, signal });
    // Covers the whole exchange, so that a server that drips bytes cannot hold the feed.
    const timer = setTimeout(() => request.destroy(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    request.on("close", () => clearTimeout(timer));
    request.on("error", (error) => reject(new Error(networkProblem(error))));
    request.on("response", (response) => {
      const status = response.statusCode ?? 0;
      response.on("error", () => undefined).resume();
      if (status >= 200 && status < 300) resolve();
      else reject(refusal(status, post));
    });
    request.end(body);
  });
}
