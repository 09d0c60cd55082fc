// Plays speech. An <audio> element cannot send the token, so the file is fetched first, and only when it is asked for.
import { request, RequestError, sentenceOf } from "./api.js";
import { button, byId, create } from "./dom.js";
import type { Live } from "./live.js";

/** There is one at a time, which also bounds the memory. */
let closePlaying: (() => void) | undefined;

/** `path` is the file's, under api/. */
export function player(path: string, fileName: string): HTMLElement {
  const start = button("▶ Play", "Play the speech", () => void play());
  const note = create("small", "");
  const element = create("span", "player", start, note);

  async function play(): Promise<void> {
    closePlaying?.();
    const closed = new AbortController();
    closePlaying = () => closed.abort();
    start.disabled = true;
    Object.assign(note, { className: "", textContent: "Waiting for the speech to end…" });
    try {
      const url = URL.createObjectURL(await (await request("GET", path, undefined, closed.signal)).blob());
      const audio = Object.assign(create("audio", ""), { controls: true, src: url, ariaLabel: "The speech" });
      element.replaceChildren(audio, Object.assign(create("a", "", "Save"), { href: url, download: fileName }));
      closed.signal.addEventListener("abort", () => {
        audio.pause();
        element.replaceChildren(start, note);
        URL.revokeObjectURL(url);
      });
      note.textContent = "";
      audio.focus({ preventScroll: true });
      // Where the browser will not start by itself, its own button does.
      await audio.play().catch(() => {});
    } catch (error) {
      const problem = error instanceof RequestError ? sentenceOf(error) : "The speech could not be loaded";
      Object.assign(note, { className: "problem", textContent: closed.signal.aborted ? "" : problem });
    } finally {
      start.disabled = false;
    }
  }
  return element;
}

export const heardPlayer = (name: string): HTMLElement => player(`audio/${encodeURIComponent(name)}`, name);

/** A feed's link to speech ends here, as `#play=NAME`. */
export function mountLinkedSpeech(live: Live): void {
  const place = create("p", "linked-speech");
  place.hidden = true;
  byId("notice").after(place);
  let shown: string | undefined;
  function show(): void {
    const name = /^#play=([\w.-]+)$/.exec(location.hash)?.[1];
    if (!name || name === shown) return;
    shown = name;
    const linked = heardPlayer(name);
    place.replaceChildren(create("span", "", name), linked);
    place.hidden = false;
    linked.querySelector("button")?.click();
  }
  live.on("open", show);
  addEventListener("hashchange", show);
}
