import { systemClock } from "../common/clock.js";
import { checkNamed } from "../common/errors.js";
import { checkOwnPages } from "./check-pages.js";
import type { StationConfig } from "./config/load.js";
import { checkFeedNames } from "./feeds/start-feeds.js";
import { planReceiver } from "./receiver-plan.js";
import { Settings } from "./settings.js";
import { standbyKey } from "./standby/config.js";

/** The checks that a start makes beyond the file's own, with nothing opened. Throws a UsageError, or gives warnings. */
export function checkStation(config: StationConfig): string[] {
  const settings = new Settings(config).current;
  checkOwnPages(config, systemClock);
  checkFeedNames(config.feed);
  if (config.standby) standbyKey(config.standby);
  return config.receivers.flatMap(({ name }, index) => {
    const { warnings } = checkNamed(`receiver[${index + 1}]`, () => planReceiver(config, index, settings));
    return warnings.map((warning) => `${name}: ${warning}`);
  });
}
