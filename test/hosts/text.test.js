import { expect, it } from "vitest";
import { textFromHost } from "../../src/hosts/ascii.js";
import { Peer, wire } from "./peer.js";

it.each([
  ["38<c2><b0>C <e2><88><92>5", "38°C −5"],
  ["38<b0>C O<92>Neil <96> <80>5", "38°C O’Neil – €5"],
  ["2<d7><bd>", "2×½"],
  ["Jos<e9>", "José"],
  ["50<c2><b5>g for Jos<e9>.", "50µg for José."],
  ["50<c2><b5>g Jos<c3>", "50µg Jos\ufffd"],
  ["O<e2><80>", "O\ufffd"],
])("reads the bytes %s", (bytes, text) => {
  expect(textFromHost(wire(bytes).toString("latin1"))).toBe(text);
});

it("does not trim half a character from an SNPP line", async () => {
  const peer = new Peer({ protocol: "snpp" });
  await peer.say(Buffer.from("PAGE 8\nSUBJ voilà\nDATA\ndéjà\n.\nSEND\n"));
  expect(peer.pages).toMatchObject([{ text: "voilà: déjà" }]);
});

it("does not cut a character in two at RAW's length", async () => {
  const peer = new Peer({ protocol: "raw", capcode: 8, setup: ["*RAW_LEN=4"] });
  await peer.say(Buffer.from("at −5\r"));
  expect(peer.pages.map(({ text }) => text)).toEqual(["at ", "−5"]);
});
