// Home Assistant's MQTT discovery: retained messages that make a site appear as a device, with nothing to configure.
import { createHash } from "node:crypto";
import { packageVersion } from "../../common/package-version.js";
import { topicOf } from "./broker.js";

/** Home Assistant refuses a longer state. */
const MAX_STATE_CHARACTERS = 255;

/** An id takes few characters, so a hash keeps "Süd" and "Sød" apart. */
function deviceIdOf(prefix: string, site: string): string {
  const hash = createHash("sha256").update(`${prefix}/${site}`).digest("hex").slice(0, 8);
  return `pagewave_${site.replace(/[^\w-]/g, "_")}_${hash}`;
}

export function discoveryMessages(discoveryPrefix: string, prefix: string, site: string): [string, object][] {
  const id = deviceIdOf(prefix, site);
  const [pages, status] = [topicOf(prefix, "pages", site), topicOf(prefix, "status", site)];
  const online = (yes: string, no: string): string => `{{ '${yes}' if value_json.online else '${no}' }}`;
  const fromPages = {
    state_topic: pages,
    availability_topic: status,
    availability_template: online("online", "offline"),
  };
  const entities = {
    // An event fires for every page, where a sensor would not change for the same text twice.
    "event/page": {
      name: "Page",
      ...fromPages,
      event_types: ["page", "alert"],
      value_template: "{{ dict(value_json, event_type='alert' if value_json.get('alert') else 'page') | tojson }}",
    },
    "sensor/last_page": {
      name: "Last page",
      ...fromPages,
      icon: "mdi:message-text",
      value_template: `{{ (value_json.get('text') or '[' ~ value_json.type ~ ']')[:${MAX_STATE_CHARACTERS}] }}`,
      json_attributes_topic: pages,
    },
    "binary_sensor/online": {
      name: "Online",
      state_topic: status,
      device_class: "connectivity",
      entity_category: "diagnostic",
      value_template: online("ON", "OFF"),
    },
  };
  const shared = {
    qos: 1,
    device: { identifiers: [id], name: `pagewave ${site}`, model: "pagewave", sw_version: packageVersion() },
    origin: { name: "pagewave", sw_version: packageVersion() },
  };
  return Object.entries(entities).map(([key, entity]) => {
    const [component, name] = key.split("/");
    return [
      `${discoveryPrefix}/${component}/${id}/${name}/config`,
      { ...entity, unique_id: `${id}_${name}`, ...shared },
    ];
  });
}
