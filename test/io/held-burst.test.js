import fc from "fast-check";
import { expect, it } from "vitest";
import { pageWords } from "../../src/codec/pocsag/page-words.js";
import { planBurst } from "../../src/modem/transmit/transmitter.js";
import { planHeld } from "../../src/station/control/held-burst.js";

const OPTIONS = { preambleBits: 64 };
const microseconds = (seconds) => Math.round(1e6 * seconds + 0.25);

it("plans a held page as the encoder would plan every copy, within the time that there is", () => {
  const modes = fc.constantFrom("pocsag512", "pocsag2400", "pocsag4800-4");
  const property = (mode, length, limitMs) => {
    const page = { mode, capcode: 1_200_003, type: length > 0 ? "alpha" : "tone", text: "x".repeat(length) };
    const { burst } = planHeld({ job: { page } }, OPTIONS, limitMs);
    const wordsEach = pageWords(page).length + 1;
    const copies = burst.pageEndSeconds.map((_, n) => ({ ...page, capcode: 1_200_000 + (((n * wordsEach) >> 1) % 8) }));
    const whole = planBurst(copies, OPTIONS);
    const summary = ({ segments, durationSeconds, pageStartSeconds, pageEndSeconds, exits }) => [
      segments.map(({ levels }) => Buffer.from(levels.buffer).toString("hex")),
      [durationSeconds, ...pageStartSeconds, ...pageEndSeconds].map(microseconds),
      exits.map(({ seconds, idleCount }) => `${microseconds(seconds)} ${idleCount}`),
    ];
    expect(summary(burst)).toEqual(summary(whole));
    if (copies.length > 1) expect(1000 * burst.durationSeconds).toBeLessThanOrEqual(limitMs + 1e-6);
  };
  fc.assert(fc.property(modes, fc.nat(40), fc.integer({ min: 0, max: 8000 }), property));
});
