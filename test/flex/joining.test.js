import { describe, expect, it } from "vitest";
import { alpha, damaged, decode, framesOf, listener, LOST, summary } from "./frames.js";

const START = { start: { cycle: 0, frame: 126 } };
const prose = (length, seed = 0) =>
  Array.from({ length }, (_, index) => String.fromCharCode(97 + ((index * index + seed) % 23))).join("");
const later = (frames, by) =>
  frames.map((frame) => ({ ...frame, offset: frame.offset + by, frame: (frame.frame + by) % 128 }));

describe("fragments", () => {
  const text = prose(1400);
  const frames = framesOf([alpha(99, text)], START);

  it("join across a cycle boundary, placed where the first was", () => {
    expect(frames).toHaveLength(6);
    expect(decode(frames)).toMatchObject([{ text, complete: true, cycle: 0, frame: 126, position: 0 }]);
  });

  it("join when messages interleave, also to one address", () => {
    const sent = [
      alpha(99, prose(600, 1), { messageNumber: 1 }),
      alpha(99, prose(600, 2), { messageNumber: 2 }),
      alpha(5, prose(600, 3)),
    ];
    const parts = sent.map((page) => framesOf([page], START));
    const mixed = [0, 1, 2]
      .flatMap((index) => parts.map((own) => own[index]))
      .map((frame, offset) => ({ ...frame, offset }));
    expect(decode(mixed).map(summary)).toEqual(sent.map((page) => [page.capcode, page.text, true]));
  });

  it.each([[[0]], [[2]], [[5]], [[1, 2]], [[1, 2, 3]]])("give one incomplete page without %j", (missing) => {
    const pages = decode(frames.filter((_, index) => !missing.includes(index)));
    expect(pages).toMatchObject([{ capcode: 99, complete: false }]);
    expect(pages[0].text).toContain(text.slice(1010, 1250));
    // Three in a row leave the order intact: only the signature shows the loss.
    expect(pages[0].text.includes("\ufffd")).toBe(missing.length < 3);
  });

  it("give one page when a header is lost or a fragment repeats", () => {
    expect(decode(frames.with(2, damaged(frames[2], { 3: LOST }))).map(summary)).toEqual([[99, text, false]]);
    expect(decode(frames.toSpliced(2, 0, frames[2])).map(summary)).toEqual([[99, text, true]]);
  });

  it("are waited for a cycle and no longer", () => {
    expect(decode([frames[0], ...later(frames.slice(1), 127)])[0].complete).toBe(true);
    const { feed, decoder, pages } = listener();
    feed(frames[0]);
    decoder.advance(240);
    expect([pages, decoder.waiting]).toEqual([[], true]);
    decoder.advance(245);
    expect([pages.map((page) => page.complete), decoder.waiting]).toEqual([[false], false]);
  });

  it("do not join onto an earlier message that was cut off", () => {
    const other = prose(300, 5);
    const pages = decode([frames[0], ...later(framesOf([alpha(99, other)], START), 3)]);
    expect(pages.map((page) => page.complete)).toEqual([false, true]);
    expect(pages[1].text).toBe(other);
  });

  it("cannot pile up without bound", () => {
    const { feed, pages } = listener();
    for (let capcode = 1; capcode <= 300; capcode++) feed(damaged(frames[0], { 1: 0x8000 + capcode }));
    expect(pages).toHaveLength(300 - 256);
    const endless = listener();
    for (let index = 0; index < 120; index++) endless.feed(frames[1 + (index % 3)]);
    expect(endless.pages).toMatchObject([{ complete: false }]);
  });
});

describe("group calls", () => {
  const call = (members, text = "all hands", more) => alpha(0, text, { members, ...more });
  const [told, message] = framesOf([call([11, 22, 33])], START);

  it("share frames with each other and with single pages", () => {
    const frames = framesOf([call([1, 2], "one"), alpha(3, "single"), call([4, 4e9], "two")], START);
    expect(frames).toHaveLength(2);
    expect(decode(frames).map(({ text, members }) => [text, members])).toEqual([
      ["single", undefined],
      ["one", [1, 2]],
      ["two", [4, 4e9]],
    ]);
  });

  it("leave no members behind, whether or not their message came", () => {
    const next = later(framesOf([call([44])], START), 128);
    for (const before of [[told], [told, message]]) expect(decode([...before, ...next]).at(-1).members).toEqual([44]);
    expect(decode([told, ...later([message], 1)])[0].members).toBeUndefined();
    expect(decode([told, message, message])[1].members).toBeUndefined();
  });

  it("are not complete when a member may be missing or wrong", () => {
    for (const changes of [{ 2: LOST }, { 4: LOST }, { 6: LOST }, { 2: { doubt: 0.1 } }]) {
      expect(decode([damaged(told, changes), message]).at(-1)).toMatchObject({ text: "all hands", complete: false });
    }
  });

  it("survive a lost frame number", () => {
    const unnumbered = (frame) => ({ ...frame, cycle: undefined, frame: undefined });
    expect(decode([told, unnumbered(message)])).toMatchObject([{ members: [11, 22, 33], complete: true, frame: 127 }]);
    expect(decode([unnumbered(told), message])).toMatchObject([{ members: [11, 22, 33], complete: true }]);
  });

  it("are one page from copies in several phases, of which one is enough", () => {
    const [first, second] = framesOf([call([16, 20, 28], "all hands", { mode: "flex6400" })], START);
    expect(second.phases.map((words) => words[1] === 0x1f7800)).toEqual([true, true, false, true]);
    expect(decode([first, damaged(second, { 5: LOST })])).toMatchObject([
      { members: [16, 20, 28], text: "all hands", complete: true },
    ]);
  });

  it("keep apart two groups that use one slot in different phases", () => {
    const [inA, inC] = [call([16], "for A"), call([24], "for C")].map((page) =>
      framesOf([{ ...page, mode: "flex3200-2" }], START),
    );
    const frames = inA.map((frame, index) => ({ ...frame, phases: [frame.phases[0], inC[index].phases[1]] }));
    expect(decode(frames).map(({ text, members }) => [text, members])).toEqual([
      ["for A", [16]],
      ["for C", [24]],
    ]);
  });
});

describe("a secure page, which has no signature", () => {
  const text = prose(1400);
  const frames = framesOf([alpha(99, text, { type: "secure" })], START);

  it("is complete when every frame is heard", () => {
    expect(decode(frames).map(summary)).toEqual([[99, text, true]]);
  });

  it.each([
    ["were not heard", frames.toSpliced(1, 3)],
    ["were cut out of the input", frames.toSpliced(1, 3).map((frame, offset) => ({ ...frame, offset }))],
    [
      "lost its address",
      frames.map((frame, index) => (index >= 1 && index <= 3 ? damaged(frame, { 1: LOST }) : frame)),
    ],
    ["lost its vector", frames.map((frame, index) => (index >= 1 && index <= 3 ? damaged(frame, { 2: LOST }) : frame))],
  ])("is not when three frames, which leave the order intact, %s", (_, heard) => {
    expect(decode(heard).filter(({ type }) => type === "secure")).toMatchObject([{ capcode: 99, complete: false }]);
  });
});

describe("the members of a group call", () => {
  const frames = framesOf([alpha(0, "All crews", { members: [1001, 1002] })], START);

  it("are not marked missing when their assignment was heard", () => {
    const [page] = decode(frames);
    expect(page.members).toEqual([1001, 1002]);
    expect(page).not.toHaveProperty("membersMissing");
  });

  it("are marked missing when it was not, or only in part", () => {
    expect(decode(frames.slice(1))).toMatchObject([{ text: "All crews", complete: true, membersMissing: true }]);
    const partly = decode(frames.with(0, damaged(frames[0], { 4: LOST }))).at(-1);
    expect(partly).toMatchObject({ members: [1001], complete: false, membersMissing: true });
  });
});
