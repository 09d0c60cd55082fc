import { call, showFailure } from "./api.js";
import { button, byId, isPressed, lamp, setLamp, writing } from "./dom.js";
import type { Live } from "./live.js";

/** In one of a hot-standby pair: its lamp, and at the primary the switch that makes it hand over. */
export function mountStandby(live: Live): void {
  const state = Object.assign(lamp("off", ""), { id: "standby-lamp", hidden: true });
  const holdBack = button("Stay on standby", "Stay on standby", () => {
    call("PUT", "standby", { mayGoActive: isPressed(holdBack) }).catch(showFailure);
  });
  holdBack.hidden = true;
  byId("transmitter-lamp").before(state);
  byId("inhibit").before(writing(holdBack));
  live.on("status", ({ standby }) => {
    state.hidden = !standby;
    holdBack.hidden = standby?.role !== "primary";
    if (!standby) return;
    const { role, isActive, peerFound, mayGoActive } = standby;
    const words = `${role === "primary" ? "Primary" : "Secondary"}, ${isActive ? "active" : "standby"}`;
    if (peerFound) setLamp(state, isActive ? "good" : "off", words);
    else setLamp(state, "warn", `${words}, no link`);
    holdBack.ariaPressed = String(!mayGoActive);
  });
}
