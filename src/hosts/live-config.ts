import type { CommonConfig } from "./host-keys.js";
import type { StationPort } from "./station-port.js";

/** A host's configuration with the keys that AT has changed since. It is cheap enough to call for every byte. */
export function liveConfig<Config extends CommonConfig>(config: Config, station: StationPort): () => Config {
  let changed: object | undefined;
  let merged = config;
  return () => {
    const latest = station.changedHostKeys(config.protocol);
    if (latest !== changed) [changed, merged] = [latest, { ...config, ...latest }];
    return merged;
  };
}
