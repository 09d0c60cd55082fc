/** The rows for host ports. A key reads as the first host of its protocol has it, and is written to all of them. */
import { type Mode, MODES } from "../../codec/modes.js";
import { PagewaveError } from "../../common/errors.js";
import { type CommonConfig, configuredLine } from "../host-keys.js";
import { PAGE_SOURCES, sourcesOf } from "../page-sources.js";
import { savedPort } from "../salcom/unit.js";
import type { SerialLine, StationPort } from "../station-port.js";
import { type Tallied, TALLIED, TAP_STATES } from "../tally.js";
import { choiceOf, countOf, type Description, flagOf, number, orNull, textOf } from "./kinds.js";
import { reading, type Row, type Sources } from "./row.js";

/** For the protocols whose serial line is not 8N1. */
const USUAL_FRAMINGS: Record<string, string | undefined> = { tap: "7E1", espa: "7E2" };

const FRAMINGS = [..."78"].flatMap((bits) =>
  [..."NEO"].flatMap((parity) => [1, 2].map((stops) => bits + parity + stops)),
);

type Keys = Record<string, unknown>;

const hostsOf = ({ management }: StationPort, protocol: string): Keys[] =>
  management.hosts.filter((host) => host.protocol === protocol);

/** `usual` is for a station with no such host, or a file that leaves the key out. */
function hostKey<Value>(
  protocol: string,
  key: string,
  kind: Description,
  usual: (host: Keys, station: StationPort) => Value,
): Row<Value> {
  return {
    ...{ ...kind, saved: true },
    read({ radio, station }) {
      const [host = {}] = hostsOf(station, protocol);
      return (radio.hostKeys[protocol]?.[key] ?? host[key] ?? usual(host, station)) as Value;
    },
    write(sources, value) {
      const { hostKeys } = sources.radio;
      sources.changeRadio({ hostKeys: { ...hostKeys, [protocol]: { ...hostKeys[protocol], [key]: value } } });
    },
  };
}

const hostFlag = (protocol: string, key: string, label: string): Row<boolean> =>
  hostKey(protocol, key, flagOf(label), () => false);

const hostChoice = (protocol: string, key: string, label: string, choices: string[]): Row<string> =>
  hostKey(protocol, key, choiceOf(label, choices), () => choices[0]);

const impliedLogin = hostChoice("tap", "implied_login", "TAP's implied login", ["off", "PG1", "PG3"]);
const tapImpliedLogin: Row<string> = {
  ...impliedLogin,
  write(sources, value, index) {
    if (value !== "off" && hostsOf(sources.station, "tap").some(({ password }) => password))
      throw new PagewaveError("TAP has a password, so its login cannot be implied");
    impliedLogin.write?.(sources, value, index);
  },
};

const counter = (part: Tallied, label: string): Row<number | null> =>
  reading(countOf(label), ({ tally }, index) => tally.count(part, TALLIED[part][index]), TALLIED[part].length);

const counterName = (part: Tallied, label: string): Row<string | null> =>
  reading(textOf(label, 32), (_, index) => TALLIED[part][index], TALLIED[part].length);

/** Null while several are in use. */
const pageSource: Row<string | null> = {
  ...orNull(choiceOf("the source of pages", PAGE_SOURCES)),
  saved: true,
  read({ radio, station }) {
    const sources = sourcesOf(station.management.hosts);
    return sources.length === 1 ? sources[0] : (sources.find((source) => source === radio.pageSource) ?? null);
  },
  write(sources, value) {
    const present = sourcesOf(sources.station.management.hosts);
    if (value !== null && !present.includes(value))
      throw new PagewaveError(`the configuration has no [[host]] for ${value}`);
    // A source that is the only one is not chosen over those that the file may gain.
    sources.changeRadio({ pageSource: present.length > 1 ? value : null });
  },
};

/** In the order of the file. */
export const serialHosts = ({ station }: Sources): { host: CommonConfig; path: string }[] =>
  station.management.hosts.flatMap((host) =>
    host.listen?.scheme === "serial" ? { host, path: host.listen.path } : [],
  );

/** Before any change by AT. */
function ownLine(station: StationPort, host: CommonConfig): SerialLine {
  const saved = host.protocol === "salcom" ? savedPort(station, host).serialLine : undefined;
  return saved ?? configuredLine(host, USUAL_FRAMINGS[host.protocol]);
}

function serialRow<Key extends keyof SerialLine>(kind: Description, key: Key): Row<SerialLine[Key]> {
  return {
    ...{ ...kind, saved: true },
    entries: (sources) => serialHosts(sources).length,
    read(sources, index) {
      const { host, path } = serialHosts(sources)[index];
      return { ...ownLine(sources.station, host), ...sources.radio.serialLines[path] }[key];
    },
    write(sources, value, index) {
      const [{ serialLines }, { host, path }] = [sources.radio, serialHosts(sources)[index]];
      const own = ownLine(sources.station, host);
      const changed = Object.entries({ ...serialLines[path], [key]: value }).filter(
        ([part, given]) => given !== own[part as keyof SerialLine],
      );
      const line = changed.length > 0 ? Object.fromEntries(changed) : undefined;
      sources.changeRadio({ serialLines: { ...serialLines, [path]: line } });
    },
  };
}

export const HOST_ROWS = {
  pageSource,
  tapMode: hostKey<Mode>("tap", "mode", choiceOf("TAP's mode", MODES), (_, station) => station.defaultMode()),
  tapLineEnd: hostChoice("tap", "line_end", "TAP's line end", ["cr", "crlf"]),
  tapCharacterTimeoutS: hostKey(
    "tap",
    "character_timeout_s",
    number("TAP's character timeout", "s", 0.5, 10),
    () => 10,
  ),
  tapStayLoggedIn: hostFlag("tap", "stay_logged_in", "staying logged in to TAP"),
  tapImpliedLogin,
  tapDetectNumeric: hostFlag("tap", "detect_numeric", "TAP's detection of numeric pages"),
  tapFunctionSuffix: hostChoice("tap", "function_suffix", "TAP's function suffix", ["none", "letter", "digit"]),
  tapState: reading(choiceOf("TAP's state", TAP_STATES), (station) =>
    hostsOf(station, "tap").length > 0 ? station.tally.tapState : "not-running",
  ),
  tapCounter: counter("tap", "a TAP counter"),
  tnppAddress: hostKey("tnpp", "address", number("the TNPP address", "", 0, 65_535, 1), () => 0),
  tnppAnyDestination: hostKey(
    "tnpp",
    "any_destination",
    flagOf("taking any TNPP destination"),
    ({ address }) => !address,
  ),
  tnppTransparentCrc: hostFlag("tnpp", "transparent_crc", "TNPP's transparent CRC"),
  tnppCounterName: counterName("tnpp", "a TNPP counter's name"),
  tnppCounter: counter("tnpp", "a TNPP counter"),
  encoderCounterName: counterName("encoder", "an encoder counter's name"),
  encoderCounter: counter("encoder", "an encoder counter"),
  atTcpIdleS: hostKey("sti-at", "tcp_idle_s", number("AT's idle timeout on TCP", "s", 0, 65_535, 1), () => 0),
  atUdpIdleS: hostKey("sti-at", "udp_idle_s", number("AT's idle timeout on UDP", "s", 20, 600, 1), () => 600),
  serialBaud: serialRow(number("a serial port's rate", "baud", 50, 921_600, 1), "baud"),
  serialFraming: serialRow(choiceOf("a serial port's framing", FRAMINGS), "framing"),
};
