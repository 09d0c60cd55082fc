import type { Clock } from "../common/clock.js";
import { checkNamed } from "../common/errors.js";
import { checkHostPages } from "../hosts/check-pages.js";
import type { StationConfig } from "./config/load.js";
import { expandMacros, SAMPLE_VALUES } from "./io/macros.js";
import { checkIoPages, configuredIo } from "./io/settings.js";
import { JobMaker } from "./job-maker.js";
import { Settings, toRequest } from "./settings.js";

/** Throws a UsageError if the configuration names a page that cannot be sent. It opens nothing. */
export function checkOwnPages(config: StationConfig, clock: Clock): void {
  const maker = new JobMaker(config, new Settings(config), clock);
  for (const { name } of config.channels.filter(({ transmit }) => transmit)) {
    const key = `transmitter.rate or timing.max_on_air_s allows no page on channel ${name}`;
    checkNamed(key, () => maker.prepare({ capcode: 8, type: "tone", text: "", channel: name }, ""));
  }
  const { periodic } = config;
  const periodicOnAir = periodic?.capcode &&
    !periodic.local && { ...periodic, text: expandMacros(periodic.text, SAMPLE_VALUES) };
  const ownPages = [
    ["periodic", "periodic", periodicOnAir],
    ["link_fail.page", "link-fail", config.link_fail?.page],
  ] as const;
  for (const [key, origin, page] of ownPages) if (page) checkNamed(key, () => maker.prepare(toRequest(page), origin));
  checkIoPages(config, maker, configuredIo(config.io));
  for (const host of config.host) checkHostPages(host, (page) => maker.refusalOf(page));
}
