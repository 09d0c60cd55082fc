import { byId, create, lamp } from "./dom.js";
import { channelName } from "./format.js";
import type { Live } from "./live.js";

const indication = (name: string, isOn: boolean): HTMLElement =>
  lamp(isOn ? "good" : "off", `${name} ${isOn ? "on" : "off"}`);

/** The front panel of each 210-01 receiver, above the table of channels. */
export function mountCross210Lamps(live: Live): void {
  const list = Object.assign(create("ul", "facts"), {
    id: "cross210-lamps",
    ariaLabel: "210-01 receivers",
    hidden: true,
  });
  byId("channels").querySelector("header")?.after(list);
  live.on("status", ({ receivers }) => {
    const all = receivers.flatMap(({ cross210 = [] }) => cross210);
    list.hidden = all.length === 0;
    list.replaceChildren(
      ...all.map(({ frequency, carrier, data, paging }) =>
        create(
          "li",
          "",
          create("span", "", `210-01 · ${channelName(frequency, " MHz")}`),
          indication("Carrier", carrier),
          indication("Data", data),
          lamp(paging ? "active" : "off", paging ? "Paging" : "Not addressed"),
        ),
      ),
    );
  });
}
