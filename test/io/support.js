import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { call, get, startWithConsole } from "../console/support.js";
import { fakeStation, heardPage, RECEIVER } from "../station/fake-station.js";

export const CAPCODE = 1_200_000;
export const REPLY_TO = { capcode: 1_200_016 };

/** The numbers of those that are on. */
export const numbersOn = (states) => states.flatMap((on, index) => (on ? [index + 1] : []));

function withIo(station) {
  const { io, reception } = station.core;
  const hostTexts = [];
  io.onHostText((text) => hostTexts.push(text));
  return {
    ...station,
    ...{ io, hostTexts },
    /** A job comes again when its acknowledgement changes. */
    texts: () => [...new Map(station.sent.map(({ id, page }) => [id, page.text])).values()],
    hear: (text, more) => reception.heard(heardPage(CAPCODE, text, more), 0),
    outputsOn: () => numbersOn(io.state().outputs),
    setInput: (number, on) => io.setInput("input", number, Number(on), "a test"),
    setAnalog: (number, value) => io.setInput("analog-input", number, value, "a test"),
    job: (id) => station.core.queue.get(id),
    restart: async (...args) => withIo(await station.restart(...args)),
  };
}

/** A station on a fake clock, with `io` as its `[io]` table. */
export const ioStation = async (io, more, options) =>
  withIo(await fakeStation({ receiver: RECEIVER, io, ...more }, options));

/** Each hears what the others have sent, unless `link.isUp` is false. */
export function shareChannel(...stations) {
  const link = { isUp: true };
  for (const from of stations) {
    const delivered = new Set();
    from.core.events.on("job", ({ id, state, page }) => {
      if (state !== "sent" || delivered.has(id)) return;
      delivered.add(id);
      const heard = heardPage(page.capcode, page.text, { mode: page.mode, function: page.function ?? 3 });
      for (const to of stations) if (link.isUp || to === from) to.core.reception.heard(heard, 0);
    });
  }
  return link;
}

/** The built `pagewave serve`, with its API. */
export async function serveIo(folder, config, env, name = "station") {
  const path = join(folder, `${name}.toml`);
  writeFileSync(path, stringify({ data_dir: `${name}-state`, ...config }));
  const running = await startWithConsole(["serve", "--config", path, "--web", "0"], { env });
  const { url } = running;
  return Object.assign(running, {
    get: (route) => get(url, `/api/${route}`),
    call: (method, route, body) => call(url, method, `/api/${route}`, { body }),
  });
}
