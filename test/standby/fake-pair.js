// Two stations, each on a fake clock of its own, joined by a link that a test can break.
import { fakeStation } from "../station/fake-station.js";
import { scratchFolder } from "../support/command.js";
import { FakeClock } from "../support/fake-clock.js";

const ADDRESS = "tcp://127.0.0.1:7400";
const STEP_MS = 20;

/** While it is frozen time passes and no timer runs; those that are overdue run when it thaws. */
class FreezingClock extends FakeClock {
  isFrozen = false;
  #overdue = new Set();

  after(delayMs, action) {
    const run = () => action();
    const cancel = super.after(delayMs, () => (this.isFrozen ? this.#overdue.add(run) : run()));
    return () => {
      cancel();
      this.#overdue.delete(run);
    };
  }

  thaw() {
    this.isFrozen = false;
    for (const run of this.#overdue) if (this.#overdue.delete(run)) run();
  }
}

class FakePair {
  isLinkBroken = false;
  /** For how long both have been keyed at once. */
  overlapMs = 0;
  connections = 0;
  #ends = {};
  #folders = { primary: scratchFolder(), secondary: scratchFolder() };
  #nowMs = Date.UTC(2026, 0, 1);

  constructor({ primary, secondary, ...settings }) {
    this.settings = settings;
    this.byRole = { primary, secondary };
  }

  async start(role) {
    const end = { inbox: [], caughtUp: [], clock: new FreezingClock(this.#nowMs) };
    const link = {
      isApproached: false,
      start: (listener) => (end.listener = listener),
      send: (line) => !this.isLinkBroken && end.peer?.inbox.push(line),
      catchUp: (done) => end.caughtUp.push(done),
      drop: () => this.#disconnect(end),
      close: () => (end.listener = undefined),
    };
    const standby = { role, [role === "primary" ? "connect" : "listen"]: ADDRESS, ...this.byRole[role] };
    this[role] = await fakeStation(
      { ...this.settings, standby },
      { folder: this.#folders[role], clock: end.clock, link },
    );
    this.#ends[role] = Object.assign(end, { station: this[role] });
    this[role].link = link;
  }

  kill(role) {
    this.#ends[role].listener = undefined;
    this.#disconnect(this.#ends[role]);
    Reflect.deleteProperty(this.#ends, role);
    this[role].store.close();
  }

  /** The role of each station that holds the antenna. */
  holders() {
    return Object.keys(this.#ends).filter((role) => this[role].core.standby.status().isActive);
  }

  /** The texts of the pages that a station itself has radiated in this run. */
  aired(role) {
    return this[role].sent.filter(({ reason }) => !reason).map(({ page }) => page.text);
  }

  /** Gives the pages to these stations, and waits until they have accepted them. */
  async give(roles, ...pages) {
    let ids;
    void Promise.all([roles].flat().map((role) => this[role].submit(...pages))).then((all) => (ids = all.flat()));
    while (!ids) await this.pass(STEP_MS);
    return ids;
  }

  async pass(ms) {
    for (let leftMs = ms; leftMs > 0; leftMs -= STEP_MS) {
      const ends = Object.values(this.#ends);
      this.#nowMs += STEP_MS;
      for (const { clock } of ends) clock.advance(STEP_MS);
      await new Promise((resolve) => setImmediate(resolve));
      const running = ends.filter(({ clock, listener }) => listener && !clock.isFrozen);
      if (running.length === 2 && !this.isLinkBroken && !ends.every(({ peer }) => peer)) this.#connect(running);
      for (const end of running) for (const line of end.inbox.splice(0)) if (end.peer) end.listener.line(line);
      for (const end of running) for (const done of end.caughtUp.splice(0)) done();
      const keyed = running.filter(({ station }) => station.sink.bursts.some(({ endMs }) => endMs === undefined));
      if (keyed.length === 2) this.overlapMs += STEP_MS;
    }
  }

  #connect([one, other]) {
    this.connections++;
    Object.assign(one, { peer: other, inbox: [] });
    Object.assign(other, { peer: one, inbox: [] });
    for (const { listener } of [one, other]) listener.opened();
  }

  /** A frozen station, or one behind a broken link, does not learn of it. */
  #disconnect(end) {
    const { peer } = end;
    end.peer = undefined;
    end.listener?.closed();
    if (peer?.peer === end && !peer.clock.isFrozen && !this.isLinkBroken) this.#disconnect(peer);
  }
}

/** `primary` and `secondary` among the settings add to each one's `[standby]`. */
export async function fakePair(settings = {}) {
  const pair = new FakePair(settings);
  await pair.start("secondary");
  await pair.start("primary");
  await pair.pass(400);
  return pair;
}
