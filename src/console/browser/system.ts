import { formatHz } from "../../common/units.js";
import type { Status } from "../protocol.js";
import { byId, create, lamp, setText } from "./dom.js";
import { clockTime, count, visibleText } from "./format.js";
import type { Live } from "./live.js";

const COUNTERS: [keyof Status["counters"], string][] = [
  ["received", "Received here"],
  ["damaged", "Damaged"],
  ["sent", "Sent"],
  ["failed", "Failed"],
  ["expired", "Expired"],
  ["airTimeSeconds", "Seconds on air"],
  ["lostSamples", "Lost samples"],
];

/** Totals, and the state of each radio, host, feed and site. */
export function mountSystem(live: Live): void {
  live.on("status", (status) => {
    setText(byId("uptime"), `running since ${clockTime(status.startedAt)}`);
    byId("counters").replaceChildren(
      ...COUNTERS.flatMap(([key, name]) => {
        const value = status.counters[key];
        if (value === undefined) return [];
        return create("div", "", create("dt", "", name), create("dd", "", count(Math.round(value))));
      }),
    );
    byId("system-list").replaceChildren(...parts(status));
  });
}

function parts({ receivers, transmitter, hosts, feeds, sites }: Status): HTMLElement[] {
  const part = (state: HTMLElement, name: string, ...details: (string | false | undefined)[]): HTMLElement => {
    const detail = create("span", "detail", visibleText(details.filter(Boolean).join(" · ")));
    return create("li", "", state, create("span", "", visibleText(name)), detail);
  };
  const upOrDown = (isUp: boolean): HTMLElement => (isUp ? lamp("good", "Up") : lamp("bad", "Down"));
  const stopped = transmitter?.state === "inhibited";
  return [
    ...receivers.map(({ name, ok, centerHz, sampleRateHz, isAudio }) =>
      part(
        upOrDown(ok),
        `Receiver ${name}`,
        isAudio && `audio, ${sampleRateHz} samples a second`,
        isAudio && centerHz > 0 && formatHz(centerHz),
        !isAudio && sampleRateHz > 0 && `${formatHz(sampleRateHz)} around ${formatHz(centerHz)}`,
      ),
    ),
    ...(transmitter
      ? [part(stopped ? lamp("bad", "Stopped") : upOrDown(true), "Transmitter", transmitter.device)]
      : []),
    ...hosts.map(({ name, protocol, address, clients }) =>
      part(
        clients > 0 ? upOrDown(true) : lamp("off", "Idle"),
        name.startsWith(`${protocol} `) ? "Host" : `Host ${name}`,
        protocol,
        address,
        `${clients} connected`,
      ),
    ),
    ...feeds.map(({ name, connected, delivered, pending, dropped, error }) =>
      part(
        upOrDown(connected),
        `Feed ${name}`,
        `${count(delivered)} delivered`,
        pending > 0 && `${count(pending)} waiting`,
        dropped > 0 && `${count(dropped)} dropped`,
        error,
      ),
    ),
    ...sites.map(({ site, online, lastHeard }) =>
      part(upOrDown(online), `Site ${site}`, lastHeard && `last heard ${clockTime(lastHeard)}`),
    ),
  ];
}
