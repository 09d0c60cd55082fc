import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { pagesFromFlags } from "../../src/cli/options/pages.js";
import { scratchFolder } from "../support/command.js";

async function read(content, flags) {
  const path = join(scratchFolder(), "pages");
  writeFileSync(path, content);
  const stderr = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => stderr.mockRestore());
  const pages = await pagesFromFlags({ pages: path, ...flags }, undefined);
  return { pages, warnings: stderr.mock.calls.join("\n").replaceAll(`${path}: `, "") };
}

it.each([
  ["capcode,text,baud\n8,Hi,512", { mode: "pocsag512" }, ""],
  ["capcode,text,Bit rate,mode\n8,Hi,1600,flex1600", { mode: "flex1600" }, ""],
  ["capcode,text,beep\n8,Hi,B", { function: 1 }, ""],
  ["capcode,text,beep\n8,Hi,4", { function: 3 }, ""],
  ["Pager,Message\n8,Hi", { text: "Hi" }, ""],
  ["Pager,Capcode,Text,Ward\nPorter,8,Hi,3", { text: "Hi" }, 'warning: these columns are ignored: "Pager", "Ward"'],
  ['{"to":8,"text":"Hi","urgent":true}', { text: "Hi" }, 'warning: these columns are ignored: "urgent"'],
  ["capcode,text\n8,O’Neil – 4", { text: "O'Neil - 4" }, `warning: line 2: the text is sent as "O'Neil - 4"`],
])("reads %j", async (content, page, warnings) => {
  expect(await read(content)).toMatchObject({ pages: [{ capcode: 8, ...page }], warnings });
});

it.each([
  ['{"capcode":8,"text":"Give 1","complete":false}', /line 1: the page is marked incomplete/],
  ["capcode;text;complete\n8;Give 1;FALSCH", /line 2: the page is marked incomplete/],
  ['{"capcode":8,"text":"","redacted":true}', /redacted/],
  ['{"mode":"flex1600","members":[8],"text":"Go","membersMissing":true}', /lacks members/],
  ["capcode,text,baud\n8,Hi,300", /use 512, 1200 or 2400/],
  ["capcode,text,baud,mode\n8,Hi,512,pocsag1200", /remove one/],
  ["capcode,text,beep\n8,Hi,0", /A to D or 1 to 4/],
  ["capcode,text\n8,é 🔥", /cannot carry "🔥"/],
  ["capcode,text\n8,é", /cannot carry "é"/, { transliterate: false }],
])("refuses %j", async (content, reason, flags = {}) => {
  await expect(read(content, flags)).rejects.toThrow(reason);
});
