import { UsageError } from "../common/errors.js";

/** `id` is a serial number or an index; without it the first stick is used. */
export interface RtlSdrSpec {
  kind: "rtlsdr";
  id?: string;
  /** Known once the stick has been opened; it then stands in for `id`. */
  serial?: string;
}

/** `serial` may be only the ending of the serial number. */
export interface HackRfSpec {
  kind: "hackrf";
  serial?: string;
}

export interface RtlTcpSpec {
  kind: "rtl_tcp";
  host: string;
  port: number;
}

export type SourceSpec = RtlSdrSpec | HackRfSpec | RtlTcpSpec;
export type SinkSpec = HackRfSpec | { kind: "file"; path: string };

const RTL_TCP_DEFAULT_PORT = 1234;

function parseHackRf(text: string): HackRfSpec | undefined {
  const match = /^hackrf(?::([0-9a-f]{1,32}))?$/i.exec(text);
  if (!match) return undefined;
  return match[1] ? { kind: "hackrf", serial: match[1].toLowerCase() } : { kind: "hackrf" };
}

function parseRtlSdr(text: string): RtlSdrSpec | undefined {
  const match = /^rtl-?sdr(?::(.{1,255}))?$/i.exec(text);
  if (!match) return undefined;
  return match[1] ? { kind: "rtlsdr", id: match[1] } : { kind: "rtlsdr" };
}

function parseRtlTcp(text: string): RtlTcpSpec | undefined {
  const match = /^rtl[_-]?tcp:\/\/(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(text);
  if (!match) return undefined;
  const port = Number(match[3] ?? RTL_TCP_DEFAULT_PORT);
  return port >= 1 && port <= 65535 ? { kind: "rtl_tcp", host: match[1] ?? match[2], port } : undefined;
}

/** `what` names the option or key in errors. */
export function parseSourceSpec(text: string, what = "--device"): SourceSpec {
  const spec = parseRtlSdr(text.trim()) ?? parseHackRf(text.trim()) ?? parseRtlTcp(text.trim());
  if (spec) return spec;
  throw new UsageError(
    `${what} must be rtlsdr, rtlsdr:INDEX, rtlsdr:SERIAL, hackrf, hackrf:SERIAL or rtl_tcp://HOST:PORT; got "${text}"`,
  );
}

export function parseSinkSpec(text: string, what = "--device"): SinkSpec {
  if (/^file:./.test(text)) return { kind: "file", path: text.slice("file:".length) };
  const spec = parseHackRf(text.trim());
  if (spec) return spec;
  const hint = /^rtl/i.test(text) ? ", which can only receive" : "";
  throw new UsageError(`${what} must be hackrf, hackrf:SERIAL or file:PATH to transmit; got "${text}"${hint}`);
}

/** The text that parses back to `spec`. */
export function formatSpec(spec: SourceSpec | SinkSpec): string {
  switch (spec.kind) {
    case "rtlsdr":
      return spec.id === undefined ? "rtlsdr" : `rtlsdr:${spec.id}`;
    case "hackrf":
      return spec.serial === undefined ? "hackrf" : `hackrf:${spec.serial}`;
    case "rtl_tcp":
      return `rtl_tcp://${spec.host.includes(":") ? `[${spec.host}]` : spec.host}:${spec.port}`;
    case "file":
      return `file:${spec.path}`;
  }
}
