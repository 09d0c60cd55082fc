/** The rows for host ports. A key reads as the first host of its protocol has it, and is written to all of them. */
import { type Mode, MODES } from "../../codec/modes.js";
import { PagewaveError } from "../../common/errors.js";
import { type CommonConfig, DEFAULT_BAUD, framingOf } from "../host-keys.js";
import type { StationPort } from "../station-port.js";
import { TALLIED, type Tallied, TAP_STATES } from "../tally.js";
import { choiceOf, countOf, type Description, flagOf, number, orNull, textOf } from "./kinds.js";
import { reading, type Row, type Sources } from "./row.js";

/** In the order of STI's numbers. */
const PAGE_SOURCES = [
  "bits",
  ...["tnpp", "tap", "datagram"].flatMap((protocol) => ["serial", "tcp", "udp"].map((link) => `${protocol}-${link}`)),
];
/** For the protocols whose serial line is not 8N1. */
const USUAL_FRAMINGS: Record<string, string | undefined> = { tap: "7E1", espa: "7E2" };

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

/** Those of STI's sources that the station has a port for. They all run at once. */
const pageSources = ({ management }: StationPort): string[] =>
  management.hosts
    .map(({ protocol, listen }) => (protocol === "bits" ? protocol : `${protocol}-${listen?.scheme ?? "tcp"}`))
    .filter((source) => PAGE_SOURCES.includes(source));

const serialHosts = ({ station }: Sources): CommonConfig[] =>
  station.management.hosts.filter(({ listen }) => listen?.scheme === "serial");

const serialRow = <Value>(kind: Description, read: (host: CommonConfig) => Value | undefined): Row<Value | null> =>
  reading(
    kind,
    (_, index, sources) => read(serialHosts(sources)[index]),
    (sources) => serialHosts(sources).length,
  );

export const HOST_ROWS = {
  pageSource: reading(orNull(choiceOf("the first source of pages", PAGE_SOURCES)), (station) =>
    pageSources(station).at(0),
  ),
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
  serialBaud: serialRow(countOf("a serial port's rate", "baud"), ({ baud }) => baud ?? DEFAULT_BAUD),
  serialFraming: serialRow(textOf("a serial port's framing", 3), (host) =>
    framingOf(host, USUAL_FRAMINGS[host.protocol]),
  ),
};
