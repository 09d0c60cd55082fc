// The same transmissions and the same rules, through `decode`, `listen` and a station.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { encode } from "../../src/index.js";
import { call, get, startWithConsole, until } from "../console/support.js";
import { webServer } from "../feeds/support.js";
import { jsonLines, pagewave, scratchFolder } from "../support/command.js";

const SHELL_TEXT = "Fire $(touch ran) `touch ran`; 'a' \"b\"";
const alpha = (capcode, text, more) => ({ mode: "pocsag1200", capcode, type: "alpha", text, ...more });
const tone = (capcode, bits) => ({ mode: "pocsag1200", capcode, type: "tone", function: bits });
const TRANSMISSIONS = [
  [alpha(1234560, SHELL_TEXT)],
  [alpha(1234560, SHELL_TEXT)],
  [alpha(1234560, "Other function", { function: 2 }), alpha(1234561, "Weekly TEST page")],
  // In the last frame, as near as it can be to the transmission that follows.
  [tone(1000007, 1)],
  [tone(1000000, 0), tone(1000008, 1), tone(1000021, 2), alpha(1900007, "Barn alight")],
  [tone(1000023, 3)],
];
const AUDIO = Buffer.concat(
  TRANSMISSIONS.flatMap((pages) => [...encode(pages, { format: "s16", sampleRateHz: 22_050 })]),
);
/** A repeat follows the last tone page, which lets that out with no wait. */
const LIVE_AUDIO = Buffer.concat([
  AUDIO,
  ...encode(TRANSMISSIONS[0], { format: "s16", sampleRateHz: 22_050 }),
  Buffer.alloc(88_200),
]);
const ALIASES = "capcode,name,agency\n1234560D,Duty \x1b[2Jcrew,Works\n1000008/1,Engine 2,\n1000008/0,Wrong,";
const RULES = [
  ...["--exclude-capcode", "1234560/2", "--ignore", "\\btest\\b", "--alert", "^fire", "--dedupe", 30],
  ...["--call-out", 1900007, "--aliases", "names.csv"],
];
const WANTED = [
  { capcode: 1234560, text: SHELL_TEXT, alert: true, alias: { address: "1234560/3", agency: "Works" } },
  { capcode: 1000007, type: "tone" },
  {
    text: "Barn alight",
    members: [1000000, 1000008, 1000021],
    memberFunctions: [0, 1, 2],
    memberAliases: { 1000008: "Engine 2" },
  },
  { capcode: 1000023, type: "tone" },
];

function workplace() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "air.s16"), AUDIO);
  writeFileSync(join(cwd, "names.csv"), ALIASES);
  const decode = (args, env) => pagewave(["decode", "air.s16", ...args], { cwd, env });
  return { cwd, decode, read: (name) => readFileSync(join(cwd, name), "utf8") };
}

describe("one set of rules", () => {
  it("serves decode and its --exec, which gets the page and no secret, and runs none of it", async () => {
    const { cwd, decode, read } = workplace();
    const command =
      'cat >> pages; echo "$PAGEWAVE_ADDRESS|$PAGEWAVE_TEXT|$PAGEWAVE_TOKEN$PAGEWAVE_KEY$OWN" >> env; echo noise';
    const env = { PAGEWAVE_TOKEN: "secret", PAGEWAVE_KEY: "0f".repeat(32), OWN: "kept" };
    const { status, stdout, stderr } = await decode([...RULES, "--output", "json", "--exec", command], env);
    expect(jsonLines(stdout)).toMatchObject(WANTED);
    expect(jsonLines(read("pages"))).toMatchObject(jsonLines(stdout));
    expect(read("env").split("\n")[0]).toBe(`1234560/3|${SHELL_TEXT}|kept`);
    expect(existsSync(join(cwd, "ran"))).toBe(false);
    expect(stderr).toMatch(
      /exec: 4 delivered, 0 dropped\nin all: 4 pages \(2 more left out by filters; 1 repeat left out\)/,
    );
    expect(status).toBe(0);
  });

  it("shows in text, in local time, and in CSV and multimon lines", async () => {
    const { decode } = workplace();
    const [text, csv, multimon] = await Promise.all([
      decode([...RULES, "--local-time", "--start-time", "2026-07-01T23:00:00Z"], { TZ: "Australia/Adelaide" }),
      decode([...RULES, "--output", "csv", "--redact"]),
      decode([
        ...RULES,
        "--output",
        "multimon",
        "--match",
        "barn",
        "--capcode",
        "1000021/2,1000000,1000008",
        "--exclude-capcode",
        "1000008",
      ]),
    ]);
    expect(text.stdout).toMatch(/^2026-07-02 08:30:00\+09:30 .* \[ALERT\] \(Duty <ESC>\[2Jcrew\) Fire/);
    expect(text.stdout).toContain("[group: 1000000/0 1000008/1 (Engine 2) 1000021/2] Barn alight");
    expect(parse(csv.stdout, { columns: true })).toMatchObject([
      { text: "", agency: "Works", alert: "true" },
      { alert: "false" },
      { memberFunctions: "0 1 2", memberAliases: "1000008 Engine 2" },
      {},
    ]);
    expect(multimon.stdout.match(/\d+ {2}Function: \d {2}Alpha: {3}Barn/g).map((line) => line.slice(0, 20))).toEqual([
      "1000000  Function: 0",
      "1000021  Function: 2",
    ]);
  });

  it("takes --exec and --aliases more than once", async () => {
    const { cwd, decode, read } = workplace();
    writeFileSync(join(cwd, "more.csv"), "1000007,Added");
    const commands = ["--exec", 'echo "$PAGEWAVE_ALIAS" >> names', "--exec", "cat >> pages"];
    await decode([...RULES, "--aliases", "more.csv", ...commands]);
    expect(read("names")).toBe("Duty <ESC>[2Jcrew\nAdded\nEngine 2\n\n");
    expect(jsonLines(read("pages"))).toMatchObject(WANTED);
  });

  it("serves listen and its feeds, which follow an edit in the console", async () => {
    const [{ cwd, read }, server] = [workplace(), await webServer()];
    const source = ["--device", "-", "--format", "s16", "--output", "json", "--web", 0];
    const feeds = ["--webhook", server.url, "--exec", "cat >> pages"];
    const { url, child, done } = await startWithConsole(["listen", ...source, ...RULES, ...feeds], { cwd });
    await call(url, "PUT", "/api/aliases/1000007", { body: { name: "Added" } });
    child.stdin.write(LIVE_AUDIO);
    await until(
      () => server.accepted.length === 4 && existsSync(join(cwd, "pages")) && read("pages").includes("1000023"),
    );
    child.stdin.end();
    const wanted = WANTED.with(1, { ...WANTED[1], alias: { name: "Added" } });
    expect(jsonLines((await done).stdout)).toMatchObject(wanted);
    expect(server.accepted).toMatchObject(wanted);
    expect(jsonLines(read("pages"))).toMatchObject(wanted);
  });

  it("serves a station's log, search and feeds", async () => {
    const [{ cwd, read }, server] = [workplace(), await webServer()];
    const config = String.raw`
      data_dir = "state"
      receiver = { device = "-", format = "s16" }
      [filter]
      exclude_ranges = ["1234560/2", 1000000]
      ignore = '\btest\b'
      alert_match = ['^fire']
      dedupe_s = 30
      call_out = [1900007]
      [[feed]]
      type = "exec"
      command = "cat >> pages"
      [[feed]]
      type = "pagermon"
      url = "${server.url}"
      key = "k"
      append_function = true
      match = ["barn"]`;
    writeFileSync(join(cwd, "station.toml"), config);
    const { url, child } = await startWithConsole(["serve", "--web", 0, "--aliases", "names.csv"], { cwd });
    child.stdin.write(LIVE_AUDIO);
    await until(async () => (await get(url, "/api/status")).feeds[0].delivered === 4 && server.accepted.length === 2);
    expect((await get(url, "/api/pages")).pages.reverse()).toMatchObject(WANTED);
    expect(jsonLines(read("pages"))).toMatchObject(WANTED);
    expect(server.accepted.map(({ address }) => address)).toEqual(["10000081", "10000212"]);
    const found = async (query) => (await get(url, `/api/pages?${query}`)).pages.map(({ capcode }) => capcode);
    const queries = [
      "capcode=1000008/1",
      "capcode=1000008/0",
      "q=engine",
      "q=wrong",
      "q=1234560/3",
      "capcode=1-9999999/1",
    ];
    expect(await Promise.all(queries.map(found))).toEqual([
      [1900007],
      [],
      [1900007],
      [],
      [1234560],
      [1900007, 1000007],
    ]);
  });
});

describe("serve --check", () => {
  async function check(more) {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "station.toml"), `data_dir = "state"\n${more}`);
    const result = await pagewave(["serve", "--check"], { cwd });
    expect(existsSync(join(cwd, "state"))).toBe(false);
    return result;
  }
  const TRANSMITTER = '[transmitter]\ndevice = "file:air.cs8"\nfrequency = "439.9875M"';

  it("passes the receive-only service in the docs", async () => {
    const docs = readFileSync(new URL("../../docs/switching.md", import.meta.url), "utf8");
    expect(await check(/```toml\ndata_dir.*\n([^`]*)/.exec(docs)[1])).toMatchObject({
      status: 0,
      stderr: "pagewave: station.toml is valid: no transmitter, 1 receiver, 0 hosts, 0 feeds\n",
    });
  });

  it.each([
    ['[console]\nread_token = "sixteen-characters"', /read_token .* also set console\.token/],
    [
      `${TRANSMITTER}\n[periodic]\ninterval_s = 60\ncapcode = 8\ntype = "numeric"\ntext = "xyz"`,
      /station\.toml: periodic: /,
    ],
    ['[[feed]]\ntype = "exec"\ncommand = "true"\n'.repeat(2), /feed\[2\]\.name must be set/],
  ])("refuses what a start would (%#)", async (more, message) => {
    expect(await check(more)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});
