import { messageOf, PagewaveError } from "../../common/errors.js";
import type { Conversation, Host } from "../conversation.js";
import { addressMatcher, type Endpoint, formatEndpoint } from "../endpoint.js";

export interface Transport {
  endpoint: Endpoint;
  /** Who gets received pages. */
  audience(): Iterable<Conversation>;
  clients(): number;
  close(): Promise<void>;
}

/** Input that may wait for one peer's session before its transport stops reading. */
export const MAX_BACKLOG_BYTES = 256 * 1024;

/** Whether an address may talk to this host. Those that may not are logged. */
export function gatekeeper({
  config,
  log,
}: Pick<Host, "log"> & { config: { allow?: string[] } }): (address: string) => boolean {
  const isListed = config.allow && addressMatcher(config.allow);
  return (address) => {
    if (!isListed || isListed(address)) return true;
    log(`${address}: refused, since it is not in allow`);
    return false;
  };
}

const CURES: Record<string, string | undefined> = {
  EADDRINUSE: "the port is in use; stop the other program, or change listen",
  EACCES: "a port below 1024 needs CAP_NET_BIND_SERVICE; grant that, or use a higher port",
  EADDRNOTAVAIL: "this machine has no such address; use one of its own, or 0.0.0.0 for all",
  ENOTFOUND: "no such host name; use one of this machine's IP addresses",
};

export function listenFailure(
  { config }: { config: { name: string } },
  endpoint: Endpoint,
  error: unknown,
): PagewaveError {
  const cure = CURES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new PagewaveError(`host "${config.name}" cannot listen on ${formatEndpoint(endpoint)}: ${cure}`);
}
