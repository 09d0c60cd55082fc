// The HOST:PORT in the name of a source on the network.
export interface Endpoint {
  host: string;
  port: number;
}

/** `scheme` is a pattern for what stands before `://`. The host may be left out only if there is a usual one. */
export function parseEndpoint(
  text: string,
  scheme: string,
  usual: { host?: string; port: number },
): Endpoint | undefined {
  const pattern = String.raw`^${scheme}://(?:\[([0-9a-f.]*:[0-9a-f:.]*)\]|([\w.-]+))?(?::(\d{1,5}))?/?$`;
  const match = new RegExp(pattern, "i").exec(text.trim());
  if (!match) return undefined;
  const [host, port] = [match[1] ?? match[2] ?? usual.host, Number(match[3] ?? usual.port)];
  return host !== undefined && port >= 1 && port <= 65535 ? { host, port } : undefined;
}

export const printEndpoint = ({ host, port }: Endpoint): string => `${host.includes(":") ? `[${host}]` : host}:${port}`;
