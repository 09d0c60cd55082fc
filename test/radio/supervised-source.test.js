import { setImmediate as settle } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { SupervisedSource } from "../../src/radio/supervised-source.js";
import { FakeClock } from "../support/fake-clock.js";

function supervise() {
  const clock = new FakeClock();
  const radio = { isPresent: true, opens: [], closes: 0, changes: [] };
  const open = async (settings, listeners) => {
    radio.opens.push(settings.device);
    if (!radio.isPresent) throw new Error("absent");
    radio.lose = () => listeners.lost(new Error("lost"));
    return { info: { device: { kind: "rtlsdr", serial: "77" } }, close: async () => void radio.closes++ };
  };
  const listeners = { samples() {}, change: ({ type, retryInMs }) => radio.changes.push(retryInMs ?? type) };
  const source = new SupervisedSource({ device: { kind: "rtlsdr", id: "1" } }, listeners, open, clock);
  const pass = async (ms) => {
    for (let passed = 0; passed < ms; passed += 500) {
      clock.advance(500);
      await settle();
    }
  };
  return { radio, source, pass };
}

describe("a supervised source", () => {
  it("retries ever more slowly, and opens the same radio again", async () => {
    const { radio, source, pass } = supervise();
    await source.ready;
    radio.isPresent = false;
    radio.lose();
    await pass(31_000);
    radio.isPresent = true;
    await pass(15_000);
    expect(radio.changes).toEqual(["up", 500, 1000, 2000, 4000, 8000, 15_000, 15_000, "up"]);
    expect(radio.opens.at(-1)).toEqual({ kind: "rtlsdr", serial: "77" });
    expect(radio.closes).toBe(1);
  });

  it("forgets the back-off only once the radio has stayed up", async () => {
    const { radio, source, pass } = supervise();
    await source.ready;
    for (const upMs of [1000, 20_000, 1000]) {
      radio.lose();
      await pass(upMs);
    }
    expect(radio.changes).toEqual(["up", 500, "up", 1000, "up", 500, "up"]);
  });

  it("leaves nothing open or waiting when stopped, even while it is opening", async () => {
    const opening = supervise();
    await opening.source.stop();
    expect([opening.radio.closes, opening.radio.changes]).toEqual([1, []]);

    const { radio, source, pass } = supervise();
    await source.ready;
    radio.lose();
    await source.stop();
    await pass(5000);
    expect([radio.opens.length, radio.closes]).toEqual([1, 1]);
  });
});
