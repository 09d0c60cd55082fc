// The HOST:PORT in an address on the network.
export interface HostPort {
  host: string;
  port: number;
}

/**
 * `scheme` is a pattern for what stands before `://`. The host or the port may be left out only if there is a usual one.
 * A listener may lower `minPort` to 0, which is any free port.
 */
export function parseHostPort(
  text: string,
  scheme: string,
  usual: Partial<HostPort>,
  minPort = 1,
): HostPort | undefined {
  const pattern = String.raw`^${scheme}://(?:\[([0-9a-f.]*:[0-9a-f:.]*)\]|([\w.-]+))?(?::(\d{1,5}))?/?$`;
  const match = new RegExp(pattern, "i").exec(text.trim());
  if (!match) return undefined;
  const [host, port] = [match[1] ?? match[2] ?? usual.host, Number(match[3] ?? usual.port)];
  return host !== undefined && port >= minPort && port <= 65535 ? { host, port } : undefined;
}

export const formatHostPort = ({ host, port }: HostPort): string =>
  `${host.includes(":") ? `[${host}]` : host}:${port}`;
