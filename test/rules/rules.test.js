import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ruleSettings } from "../../src/cli/options/rules.js";
import { UsageError } from "../../src/common/errors.js";
import { parseAddress } from "../../src/outputs/aliases/alias-file.js";
import { formatAddress, parseAddressRanges, parseCapcodeRanges } from "../../src/outputs/capcode-filter.js";
import { PageRules } from "../../src/outputs/rules/page-rules.js";
import { compilePatterns } from "../../src/outputs/rules/pattern.js";
import { page } from "../feeds/support.js";
import { FakeClock } from "../support/fake-clock.js";

function rulesFor(flags) {
  const [clock, out] = [new FakeClock(), []];
  const rules = new PageRules(ruleSettings(flags), clock, { passed: ({ page }) => out.push(page), dropped() {} });
  const hear = (...pages) => (pages.forEach((fields) => rules.take({ page: page(fields), rawText: "" })), out);
  return { rules, clock, out, hear };
}
const verdict = (flags, fields) => rulesFor(flags).rules.screen(page(fields));

describe("capcodes", () => {
  const group = { capcode: 9, members: [1234, 1240], memberFunctions: [0, 1] };
  const twoTone = { capcode: 0, function: undefined, tones: [603, 790] };

  it.each([
    ["1234", {}, true],
    ["1234/3", {}, true],
    ["1234d", {}, true],
    ["1234/0", {}, false],
    ["1234/0", { function: 0 }, true],
    ["1000-1999/2", {}, false],
    ["1234/3", { function: undefined }, false],
    ["1234/0,1240/1", group, true],
    ["1234/1,1240/3", group, false],
    ["600.9+788.5", twoTone, true],
    ["600.9,788.5+600.9,0", twoTone, false],
  ])("%s on %j", (list, fields, isListed) => {
    expect(verdict({ capcode: [list] }, fields)).toBe(isListed ? "accept" : "drop");
    expect(verdict({ excludeCapcode: [list] }, fields)).toBe(isListed ? "drop" : "accept");
    expect(verdict({ alertCapcode: [list] }, fields)).toBe(isListed ? "alert" : "accept");
  });

  it("are read as they are printed", () => {
    fc.assert(
      fc.property(fc.nat(4e9), fc.option(fc.nat(3), { nil: undefined }), (capcode, bits) => {
        const read = parseAddressRanges(formatAddress({ capcode, function: bits }), "");
        expect(read).toEqual([{ low: capcode, high: capcode, function: bits }]);
      }),
    );
    for (const text of ["8/4", "8/", "8E", "/3", "9-8/1"])
      expect(() => parseAddressRanges(text, "")).toThrow(UsageError);
    expect(() => parseCapcodeRanges("8/3", "--type")).toThrow(/^--type takes/);
  });
});

describe("patterns", () => {
  const flags = { capcode: ["1234"], match: ["^ward \\d", "süd"], ignore: ["\\btest\\b"], alert: ["code.blue"] };

  it.each([
    ["accept", { text: "WARD 3" }],
    ["accept", { text: "Wache SÜD" }],
    ["drop", { text: "to ward 3" }],
    ["drop", { text: "ward 3 test" }],
    ["alert", { text: "test: Code\nBlue" }],
    ["drop", { text: "code blue", capcode: 8 }],
    ["accept", { text: "8 430", alternative: { type: "alpha", text: "ward 1 test" } }],
  ])("%s %j", (wanted, fields) => expect(verdict(flags, fields)).toBe(wanted));

  // With backtracking, none of these would end in the life of the machine.
  it.each(["(a+)+$", "(a|aa)+$", "(.*a){25}$", "^(\\w+\\s?)*$"])("cannot stall on %s", (source) => {
    const [pattern] = compilePatterns([source]);
    expect([pattern.test(`${"a".repeat(4000)}!`), pattern.test("a".repeat(40))]).toEqual([false, true]);
  });

  it("agree with RegExp", () => {
    const atom = fc.constantFrom("a", "B", ".", "\\d", "[ab]", "\\b.", "(a|b1)", "\\s");
    const piece = fc.tuple(atom, fc.constantFrom("", "", "*", "+", "?", "{2}")).map((parts) => parts.join(""));
    fc.assert(
      fc.property(
        fc.array(piece, { minLength: 1, maxLength: 4 }),
        fc.stringMatching(/^[aAbB1 \n]{0,8}$/),
        (pieces, text) => {
          const source = `^${pieces.join("")}$`;
          expect(compilePatterns([source])[0].test(text)).toBe(new RegExp(source, "is").test(text));
        },
      ),
    );
  });

  it.each([
    ["(fire", /^--match cannot use the pattern "\(fire" \(missing closing \)\): write a regular expression/],
    ["*fire*", /with \\ before a literal/],
    ["^(?!.*test)", /use an ignore pattern/],
    ["(a)\\1", /back-references/],
    ["", /empty pattern/],
    ["a{999}b{999}c{999}", /over 2000 steps/],
    ["a".repeat(2001), /over 2000 characters/],
  ])("refuse a bad one with its cure (%#)", (source, message) => {
    expect(() => ruleSettings({ match: [source] })).toThrow(message);
  });
});

describe("repeats", () => {
  const secondsOut = (...pages) =>
    rulesFor({ dedupe: "30" })
      .hear(...pages.map((fields, seconds) => ({ seconds, ...fields })))
      .map(({ position }) => position);
  const damaged = (text) => ({ text, complete: false });

  it("come out once in each window, from any channel", () => {
    expect(
      secondsOut({}, { frequency: 153e6, mode: "pocsag512" }, { seconds: 20 }, { seconds: 40 }, { seconds: 60 }),
    ).toEqual([0, 40]);
    expect(secondsOut({}, { function: 2 }, { capcode: 8 }, { text: "Pump 4 low" }, {})).toEqual([0, 1, 2, 3]);
  });

  it("hold back a damaged copy only if it tells nothing new", () => {
    expect(secondsOut(damaged("Pump 3 low"), damaged("Pump 3 low"), {}, {})).toEqual([0, 2]);
    expect(secondsOut({}, damaged("Pu\uFFFD\uFFFD 3\uFFFD"), damaged("Pu\uFFFD\uFFFD 4"), damaged("\uFFFD"))).toEqual([
      0, 2, 3,
    ]);
    expect(secondsOut(damaged("Pu\uFFFD"), damaged("Pump\uFFFD"), damaged("Pu\uFFFD"))).toEqual([0, 1]);
  });

  it("always let out exactly one complete copy, in any order of arrival", () => {
    const copy = fc.constantFrom({}, damaged("Pump 3 low"), damaged("Pump\uFFFD"), damaged("\uFFFD"));
    fc.assert(
      fc.property(fc.array(copy), fc.array(copy), (before, after) => {
        expect(
          rulesFor({ dedupe: "1" })
            .hear(...before, {}, ...after)
            .filter(({ complete }) => complete),
        ).toHaveLength(1);
      }),
    );
  });

  it("know a group call by its members, and a two-tone call by its tones", () => {
    const group = (capcode, ...members) => ({ protocol: "FLEX", function: undefined, capcode, members });
    expect(secondsOut(group(2029568, 1, 2), group(2029569, 2, 1), group(2029568, 1, 3))).toEqual([0, 2]);
    const call = (...tones) => ({ capcode: 0, type: "tone", text: "", tones });
    expect(secondsOut(call(600.9, 788.5), call(601.2, 788.1), call(600.9, 832.5))).toEqual([0, 2]);
  });

  it("are not looked for between inputs that have no time", () => {
    const { rules, hear } = rulesFor({ dedupe: "30" });
    hear({ time: undefined }, { capcode: 8 });
    rules.endInput();
    expect(hear({ time: undefined }, { capcode: 8 }).map(({ capcode }) => capcode)).toEqual([1234, 8, 1234]);
  });

  it("are forgotten oldest first past the limit", () => {
    const { hear } = rulesFor({ dedupe: "30" });
    hear(...Array.from({ length: 501 }, (_, index) => ({ text: `${index}` })));
    expect(hear({ text: "1" }, { text: "0" }).slice(501)).toMatchObject([{ text: "0" }]);
  });
});

describe("call-outs", () => {
  const flags = { callOut: ["8000"] };
  const tone = (capcode, seconds, more) => ({ capcode, function: 1, type: "tone", text: "", seconds, ...more });
  const text = (seconds, more) => ({ capcode: 8000, seconds, ...more });
  const told = (pages) => pages.map(({ capcode, members }) => (members ? members.join("+") : capcode));

  it.each([
    ["join a run to its text", [tone(8, 0), tone(16, 0.45), text(0.9)], ["8+16"]],
    ["leave out a tone from the transmission before", [tone(8, 0), tone(16, 0.95), text(1.4)], [8, "16"]],
    ["end at another page", [tone(8, 0), { seconds: 0.1 }, text(0.45)], [8, 1234, 8000]],
    ["keep channels apart", [tone(8, 0), tone(16, 0.1, { frequency: 25e3 }), text(0.45)], ["8"]],
    ["end at a change of rate", [tone(8, 0), text(0.1, { mode: "pocsag2400" })], [8, 8000]],
  ])("%s", (_, pages, wanted) => expect(told(rulesFor(flags).hear(...pages))).toEqual(wanted));

  it("let out tone pages that no text follows, in time or at the end", () => {
    const { rules, clock, out, hear } = rulesFor(flags);
    hear(tone(8, 0), tone(16, 0.45));
    clock.advance(6000);
    expect(out).toEqual([]);
    clock.advance(100);
    expect(told(hear(tone(24, 7)))).toEqual([8, 16]);
    rules.endInput();
    clock.advance(60_000);
    expect(told(out)).toEqual([8, 16, 24]);
  });

  it("name no doubtful member, and are filtered by their members", () => {
    const run = [tone(8, 0), tone(16, 0.4, { complete: false }), text(0.8)];
    expect(rulesFor(flags).hear(...run)).toMatchObject([{ capcode: 16 }, { members: [8], membersMissing: true }]);
    expect(told(rulesFor({ ...flags, capcode: ["8/1"] }).hear(...run))).toEqual(["8"]);
    expect(told(rulesFor({ ...flags, capcode: ["8/2"] }).hear(...run))).toEqual([]);
  });
});

it("takes a call that comes again with new speech for no repeat", () => {
  const { rules, out } = rulesFor({ dedupe: "60" });
  const [first, second] = [Promise.resolve(), Promise.resolve()];
  [first, first, second, undefined].forEach((speech, seconds) =>
    rules.take({ page: page({ mode: "zvei1", digits: "21334", type: "tone", text: "", seconds }), speech }),
  );
  expect(out.map(({ position }) => position)).toEqual([0, 2]);
});

it("reads a pair of tones as people write it, and refuses a list that is one by a slip", () => {
  for (const cell of ["600.9/788.5", "600.9, 788.5", "600,9+788,5", "600,9 / 788,5 Hz"])
    expect(parseAddress(cell), cell).toBe("600.9+788.5");
  for (const cell of ["1000,2000", "1000 / 2000"]) expect(() => parseAddress(cell), cell).toThrow(/its own row/);
  expect(["1122,5", "600,788", "600/3"].map(parseAddress)).toEqual(["1122.5", "600788", "600/3"]);
  expect(() => ruleSettings({ alertCapcode: ["8,600.9,788.5"] })).toThrow("as 600.9+788.5");
  expect(verdict({ capcode: ["600.9Hz,788.5Hz"] }, { capcode: 0, tones: [788.5] })).toBe("accept");
});
