import type { Duplex } from "node:stream";
import { Backoff } from "../../common/backoff.js";
import { messageOf } from "../../common/errors.js";
import type { Conversation, Host } from "../conversation.js";
import type { Endpoint } from "../endpoint.js";
import type { SerialLine } from "../station-port.js";
import { converseOver } from "./stream.js";
import type { Transport } from "./transport.js";

const MAX_RETRY_MS = 10_000;

export interface Dialler<Stream extends Duplex> {
  endpoint: Endpoint;
  address: string;
  open(signal: AbortSignal): Promise<Stream>;
  close(stream: Stream): void;
  lineOf?(stream: Stream): SerialLine | undefined;
}

/** A single link that this end opens, and opens again with back-off whenever it is lost. */
export function keepOpen<Stream extends Duplex>(
  host: Host,
  dialler: Dialler<Stream>,
  opened?: Stream,
): Transport & { reopen(why: string): void } {
  const { endpoint, address } = dialler;
  const stopping = new AbortController();
  let current: Conversation | undefined;
  const backoff = new Backoff(MAX_RETRY_MS);
  let cancelRetry: (() => void) | undefined;
  let lastProblem: string | undefined;
  let whyReopened: string | undefined;

  const retry = (problem: string, lastedMs?: number): void => {
    if (stopping.signal.aborted) return;
    if (problem !== lastProblem) host.log(`${problem}; trying again until it works`);
    lastProblem = problem;
    cancelRetry = host.clock.after(backoff.nextMs(lastedMs), dial);
  };

  /** The wait lets the old link close. */
  const reopenSoon = (why: string): void => {
    whyReopened = undefined;
    if (stopping.signal.aborted) return;
    host.log(why);
    cancelRetry = host.clock.after(backoff.nextMs(Infinity), dial);
  };

  const attach = (stream: Stream): void => {
    // The "close" that follows an error is what is acted on.
    stream.on("error", () => {});
    if (stopping.signal.aborted) return dialler.close(stream);
    if (lastProblem) host.log("the link is up");
    lastProblem = undefined;
    const sinceMs = host.clock.monotonicMs();
    const { conversation, feed } = converseOver(host, stream, {
      address,
      incoming: false,
      line: dialler.lineOf?.(stream),
      end() {
        current = undefined;
        dialler.close(stream);
        if (whyReopened) reopenSoon(whyReopened);
        else retry("the link was lost", host.clock.monotonicMs() - sinceMs);
      },
    });
    current = conversation;
    const lost = (): void => void conversation.endInput().then(() => conversation.close());
    stream.on("data", feed).on("end", lost).on("close", lost);
  };

  function dial(): void {
    dialler.open(stopping.signal).then(attach, (error) => retry(`cannot open the link: ${messageOf(error)}`));
  }

  if (opened) attach(opened);
  else dial();
  return {
    endpoint,
    audience: () => (current ? [current] : []),
    clients: () => (current ? 1 : 0),
    reopen(why) {
      if (current) whyReopened = why;
      void current?.finish();
    },
    async close() {
      stopping.abort();
      cancelRetry?.();
      await current?.finish();
    },
  };
}
