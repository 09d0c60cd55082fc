import type { Status } from "../protocol.js";
import { call, showFailure } from "./api.js";
import { byId, isPressed, setLamp, setText, type Mood } from "./dom.js";
import type { Live } from "./live.js";

const LOSS_SHOWN_MS = 5000;

const TRANSMITTER: Record<NonNullable<Status["transmitter"]>["state"], [Mood, string]> = {
  idle: ["off", "TX idle"],
  collecting: ["warn", "TX queued"],
  waiting: ["warn", "TX waiting"],
  sending: ["active", "TX on air"],
  resting: ["warn", "TX resting"],
  inhibited: ["bad", "TX inhibited"],
};

/** The lamps along the top, the inhibit switch, and which panels this server has a use for. */
export function mountMasthead(live: Live): void {
  const inhibit = byId("inhibit");
  inhibit.addEventListener("click", () => {
    call("PUT", "inhibit", { inhibited: !isPressed(inhibit) }).catch(showFailure);
  });
  let lostSamples = Infinity;
  let lastLossMs = -Infinity;
  live.on("closed", () => {
    setLamp(byId("link-lamp"), "bad", "Reconnecting");
    document.body.classList.add("stale");
  });
  live.on("status", ({ name, transmitter, receivers, queue, counters, standby }) => {
    setLamp(byId("link-lamp"), "good", "Live");
    document.body.classList.remove("stale");
    document.title = `${name} · pagewave`;
    setText(byId("station-name"), name);
    for (const element of document.querySelectorAll<HTMLElement>("[data-needs]")) {
      element.hidden = !(element.dataset.needs === "transmitter" ? transmitter : queue);
    }
    byId("spectrum").hidden = byId("channels").hidden = byId("receiver-lamp").hidden = receivers.length === 0;
    if (counters.lostSamples > lostSamples) lastLossMs = performance.now();
    lostSamples = counters.lostSamples;
    if (receivers.some(({ ok }) => !ok)) setLamp(byId("receiver-lamp"), "bad", "RX lost");
    else if (performance.now() - lastLossMs < LOSS_SHOWN_MS) setLamp(byId("receiver-lamp"), "warn", "RX overrun");
    else setLamp(byId("receiver-lamp"), "good", "RX running");
    if (!transmitter) return;
    const isStoppedByFault = transmitter.state === "inhibited" && !transmitter.inhibited;
    const [tone, text] = TRANSMITTER[transmitter.state];
    if (isStoppedByFault && standby?.isActive === false) setLamp(byId("transmitter-lamp"), "off", "TX standby");
    else setLamp(byId("transmitter-lamp"), tone, isStoppedByFault ? "TX stopped" : text);
    inhibit.ariaPressed = String(transmitter.inhibited);
  });
}
