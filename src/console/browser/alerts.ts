// A sound and a notification for each page that the rules mark as an alert.
import type { NamedPage, PageList } from "../protocol.js";
import { call, showFailure } from "./api.js";
import { byId, create, isPressed, onToggle } from "./dom.js";
import { visibleText } from "./format.js";
import type { Live } from "./live.js";
import { addressOf } from "./recipient.js";

const CHOICE_KEY = "pagewave-alarm";
const BEEPS_HZ = [880, 1175, 880, 1175];
const BEEP_SECONDS = 0.16;
const LOUDNESS = 0.25;
const MAX_REMEMBERED = 1000;
/** Of the alerts that came while the link was down. */
const MAX_CAUGHT_UP = 5;

class Beeper {
  private audio?: AudioContext;
  private busyUntilSeconds = 0;

  constructor(private readonly onState: () => void) {}

  /** A browser keeps a page silent until the user has touched it. */
  get isBlocked(): boolean {
    return this.audio?.state !== "running";
  }

  wake(): Promise<void> {
    this.audio ??= Object.assign(new AudioContext(), { onstatechange: this.onState });
    return this.audio.resume();
  }

  /** Alerts that come together sound once. */
  play(): void {
    const { audio } = this;
    if (!audio || this.isBlocked || audio.currentTime < this.busyUntilSeconds) return;
    const tone = new OscillatorNode(audio, { type: "triangle" });
    BEEPS_HZ.forEach((hz, index) => tone.frequency.setValueAtTime(hz, audio.currentTime + index * BEEP_SECONDS));
    tone.connect(new GainNode(audio, { gain: LOUDNESS })).connect(audio.destination);
    this.busyUntilSeconds = audio.currentTime + BEEPS_HZ.length * BEEP_SECONDS;
    tone.start();
    tone.stop(this.busyUntilSeconds);
  }
}

function notify(page: NamedPage): void {
  if (!("Notification" in window) || Notification.permission !== "granted") return;
  const names = page.alias?.name ?? Object.values(page.memberAliases ?? {}).join(", ");
  const text = page.redacted ? "[redacted]" : page.text || `[${page.type}]`;
  const warning = warningOf(page);
  const body = visibleText(warning ? `[${warning}] ${text}` : text);
  try {
    // With the tag, several open consoles show it once.
    const shown = new Notification(visibleText(names || addressOf(page)), { body, tag: `${page.time} ${page.id}` });
    shown.onclick = () => window.focus();
  } catch {
    // Android allows notifications only from a service worker. The sound remains.
  }
}

async function askToNotify(): Promise<void> {
  if (window.isSecureContext && "Notification" in window && (await Notification.requestPermission()) === "granted")
    return;
  showFailure(
    window.isSecureContext
      ? "this browser does not allow notifications here, so alerts will only sound"
      : "notifications need https or localhost, so alerts will only sound",
  );
}

export function mountAlerts(live: Live): void {
  const toggle = create("button", "");
  Object.assign(toggle, { type: "button", id: "alarm", title: "A sound and a notification for each alert" });
  toggle.ariaPressed = String(localStorage.getItem(CHOICE_KEY) === "on");
  byId("pause").before(toggle);
  const beeper = new Beeper(showState);
  /** A page comes again when another site's copy changes it. Ids start afresh with `listen`, hence the time. */
  const announced = new Set<string>();
  let hasBeenOpen = false;

  function showState(): void {
    toggle.textContent = isPressed(toggle) && beeper.isBlocked ? "Alarm (muted until you click)" : "Alarm";
  }

  function isNew({ id, time }: NamedPage): boolean {
    const key = `${time} ${id}`;
    if (announced.has(key)) return false;
    if (announced.add(key).size > MAX_REMEMBERED) announced.delete([...announced][0]);
    return true;
  }

  function announce(page: NamedPage): void {
    if (!isPressed(toggle)) return;
    beeper.play();
    notify(page);
  }

  async function catchUp(): Promise<void> {
    const { pages } = await call<PageList>("GET", `pages?alert=true&limit=${MAX_CAUGHT_UP}`);
    const missed = pages.reverse().filter(isNew);
    if (hasBeenOpen) missed.forEach(announce);
    hasBeenOpen = true;
  }

  const wakeIfWanted = (): void => void (isPressed(toggle) && beeper.wake());
  onToggle(toggle, () => {
    localStorage.setItem(CHOICE_KEY, isPressed(toggle) ? "on" : "off");
    showState();
    if (!isPressed(toggle)) return;
    void beeper.wake().then(() => beeper.play());
    void askToNotify();
  });
  for (const type of ["click", "keydown"]) document.addEventListener(type, wakeIfWanted);
  document.addEventListener("alert-reminder", () => isPressed(toggle) && beeper.play());
  live.on("page", (page) => page.alert && isNew(page) && announce(page));
  // If the link has dropped again, the next connection catches up.
  live.on("open", () => void catchUp().catch(() => {}));
  wakeIfWanted();
  showState();
}
