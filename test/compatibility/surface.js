// What a program can rely on, as lists of facts, one string each. The same code reads the release and this checkout.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { attachRadios } from "../stand-ins/stand-ins.js";
import { jsonLines, scratchFolder } from "../support/command.js";
import { fieldsOf, fixture, launch, openStoredStation, outputOf, startEveryKey, until } from "./release.js";

const CHANNEL_HZ = 439_987_500;
const JSON_OUTPUT = ["--output", "json"];
const demoOf = (product) => join(product, "captures/demo.sigmf-meta");

/** The entries of a help text, each as `[term, description]` with its wrapped lines joined. */
const entriesOf = (help) =>
  [...help.replace(/\n {3,}/g, " ").matchAll(/^ {2}(\S.*?) {2,}(.*)$/gm)].map(([, term, text]) => [term, text]);

function flagFacts(command, help) {
  const [, operands] = /^Usage: .*\[options\](.*)/.exec(help);
  const flags = entriesOf(help).filter(([term]) => term.startsWith("-"));
  return [
    `${command}${operands.replace(/\w+/g, "operand")}`,
    ...flags.flatMap(([term, text]) => {
      const value = term.includes("<") ? "takes a value" : term.includes("[") ? "may take a value" : "takes no value";
      const choices = /\(choices: ((?:"[^"]*"(?:, )?)+)/.exec(text)?.[1].match(/"[^"]*"/g) ?? [];
      const variables = text.match(/env: \w+/g) ?? [];
      const names = term.replace(/ [<[].*/, "").split(", ");
      return names.flatMap((name) => [value, ...choices, ...variables].map((fact) => `${command} ${name} ${fact}`));
    }),
  ];
}

async function commands(product) {
  const help = await outputOf(product, ["--help"]);
  const names = entriesOf(help).flatMap(([term]) => (/^\w+$/.test(term) ? term : []));
  const facts = names.map(async (name) => flagFacts(name, await outputOf(product, [name, "--help"])));
  return [...flagFacts("pagewave", help), ...(await Promise.all(facts)).flat()];
}

async function files(product) {
  const cwd = scratchFolder();
  const demo = demoOf(product);
  const print = (...args) => outputOf(product, args, { cwd });
  const json = async (command, ...args) =>
    jsonLines(await print(command, ...args, ...JSON_OUTPUT)).flatMap((line) => fieldsOf(line, command));
  const timed = ["--start-time", "2026-03-14T09:15:00Z"];
  const group = ["--mode", "flex1600", "--to", 1420033, "--to", 1420999, "--group", "Drill"];
  copyFileSync(fixture("survey.json"), join(cwd, "earlier.json"));
  const facts = await Promise.all([
    json("decode", demo, ...timed),
    print("send", ...group, "--time", "2026-03-14T09:15:00+01:00", "--out", "group.wav").then(() =>
      json("decode", "group.wav", "--network-time", "--redact"),
    ),
    // Alone in its span, so that its adjacent channels can be measured.
    print("send", "--rubric", 5, "--rubric-item", 1, "News", "--rate", "100k", "--out", "news.sigmf-data").then(
      async () => [
        ...(await json("decode", "news.sigmf-meta", "--skyper")),
        ...(await json("analyze", "news.sigmf-meta")),
      ],
    ),
    print("decode", demo, "--output", "csv").then((text) => columnFacts("decode", text)),
    json("analyze", demo, ...timed, "--show-text"),
    print("send", "--to", 8, "Loud", "--offset", 2000, "--rate", "100k", "--out", "loud.cs8").then(() => {
      // Clipped, off its channel and in a mode that is not asked for: there are faults, findings and a stray sync word.
      const path = join(cwd, "loud.cs8");
      const clipped = Int8Array.from(new Int8Array(readFileSync(path)), (value) =>
        Math.max(-128, Math.min(127, 2 * value)),
      );
      writeFileSync(path, clipped);
      return json("analyze", "loud.cs8", "--rate", "100k", "--mode", "flex");
    }),
    json("survey", demo, ...timed, "--channel", "439.9875M", "--compare", "earlier.json", "--threshold", -25),
  ]);
  return facts.flat();
}

/** Programs read CSV by position as often as by name. */
const columnFacts = (what, text) =>
  text
    .split(/\r?\n/)[0]
    .split(",")
    .map((name, index) => `${what} CSV column ${index + 1}: ${name}`);

/** A transmitter for the stand-in radios to hear, once a second. */
async function pager(product) {
  const path = join(scratchFolder(), "page.cf32");
  await outputOf(product, ["send", "--to", 1234560, "--mode", "pocsag2400", "Hello", "--out", path]);
  return { path, sampleRateHz: 48_000, frequencyHz: CHANNEL_HZ, startSeconds: 0.3, periodSeconds: 1 };
}

async function radios(product) {
  const working = attachRadios(scratchFolder(), { emitters: [await pager(product)] });
  const listening = launch(product, ["listen", "--channel", "439.9875M", ...JSON_OUTPUT], working);
  await until(() => listening.stdout.includes("\n") || listening.child.exitCode !== null);
  listening.child.kill();
  const pages = jsonLines((await listening.done).stdout);

  const busy = attachRadios(scratchFolder());
  busy.setFault("busy");
  const lists = await Promise.all([working, busy].map((each) => outputOf(product, ["devices", ...JSON_OUTPUT], each)));
  return [
    ...pages.flatMap((page) => fieldsOf(page, "listen")),
    ...jsonLines(lists.join("")).flatMap((radio) => fieldsOf(radio, "devices")),
  ];
}

const PAGE = {
  ...{ capcode: 1200345, text: "12", type: "numeric", mode: "pocsag512", channel: "wards", function: 0 },
  ...{ priority: "low", repeats: 1, notBefore: "2026-03-14T09:15:00Z" },
};
const ALIASES = "address,alias,agency,color\n77000,Gate,Works,green\nnonsense,Left out,,\n";
const REQUESTS = [
  ["GET", "/"],
  ["GET", "/api/status"],
  ["GET", "/api/health"],
  ["GET", "/api/live"],
  ["GET", "/api/pages"],
  ["GET", "/api/pages?limit=1&since=2000-01-01T00:00:00Z&until=2100-01-01T00:00:00Z"],
  ["GET", "/api/pages.csv"],
  ["GET", "/api/jobs?limit=10"],
  ["GET", "/api/jobs/1"],
  ["GET", "/api/jobs/999"],
  ["POST", "/api/air-time", PAGE],
  ["POST", "/api/jobs", PAGE],
  ["POST", "/api/jobs", { capcode: 99_999_999 }],
  ["DELETE", "/api/jobs/5"],
  ["PUT", "/api/inhibit", { inhibited: true }],
  ["GET", "/api/faults"],
  ["DELETE", "/api/faults/underrun"],
  ["DELETE", "/api/faults"],
  ["GET", "/api/aliases"],
  ["PUT", "/api/aliases/8", { name: "Eight", agency: "Works", color: "red" }],
  ["DELETE", "/api/aliases/8"],
  ["POST", "/api/aliases", ALIASES],
  ["PUT", "/api/aliases", ALIASES],
  ["DELETE", "/api/aliases"],
];

async function replyFacts(route, response) {
  const [type] = response.headers.get("content-type").split(";");
  const text = await response.text();
  const read = {
    "application/json": () => fieldsOf(JSON.parse(text), `${route} reply`),
    "text/csv": () => columnFacts(route, text),
    "text/plain": () => [...text.matchAll(/^# TYPE (.*)/gm)].map(([, metric]) => `${route} ${metric}`),
  };
  return [`${route} answers ${response.status} ${type}`, ...(read[type]?.() ?? [])];
}

/** Gives the messages of the WebSocket, in a list that grows. */
async function watchLive({ url }) {
  const messages = [];
  const topics = "status,page,job,fault,aliases,channels,spectrum,trace";
  const socket = new WebSocket(`${url.replace("http", "ws")}/api/live?topics=${topics}`);
  socket.on("message", (text) => messages.push(JSON.parse(text))).on("error", () => {});
  onTestFinished(() => socket.terminate());
  await until(() => messages.length > 0);
  socket.send(JSON.stringify({ watch: CHANNEL_HZ }));
  return messages;
}

async function routes(product) {
  const station = await openStoredStation(product, [await pager(product)]);
  const messages = await watchLive(station);
  const facts = [];
  for (const [method, path, body] of REQUESTS) {
    facts.push(...(await replyFacts(`${method} ${path.split("?")[0]}`, await station.request(method, path, body))));
  }
  // The saved settings have kept the receiver off the channel until now.
  await station.ask("wt", "*DEFAULTS");
  const isMeasured = (channel) => ["levelDbfs", "snrDb", "bitErrorRate"].every((field) => field in channel);
  const channels = await until(async () => {
    const reply = await station.get("/api/channels");
    return reply.channels.some(isMeasured) && reply;
  });
  facts.push(...fieldsOf(channels, "GET /api/channels reply"));
  facts.push(...(await replyFacts("GET /metrics", await station.request("GET", "/metrics"))));
  const hasCome = (topic) => messages.some(({ type }) => type === topic);
  await until(() => ["page", "job", "fault", "aliases", "channels", "spectrum", "trace"].every(hasCome));
  // The readings of channels are those of the route above, and how many have come by now varies.
  const steady = messages.filter(({ type }) => type !== "channels" && type !== "status");
  return [...facts, ...[messages[0], ...steady].flatMap(({ type, data }) => fieldsOf(data, `live ${type}`))];
}

async function feeds(product) {
  const station = await startEveryKey(product, (text) => text.replaceAll('login = "user:made-up"', ""));
  await station.ask("host 7", "*BYPASS=[1200345:3]Fire in ward 7");
  await until(() => station.web.posts.length >= 2);
  return station.web.posts.flatMap(({ path, body }) => fieldsOf(body, `POST ${path}`));
}

/** Reads the package's declarations as a user's compiler would, and compiles a program against them. */
async function library(product) {
  const { default: ts } = await import("typescript");
  const { types, default: main } = JSON.parse(readFileSync(join(product, "package.json"), "utf8")).exports["."];
  const entry = join(product, types);
  const program = ts.createProgram([entry, fixture("program.ts")], {
    ...{ strict: true, noEmit: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, lib: ["lib.es2023.d.ts"] },
    ...{ types: ["node"], typeRoots: [join(product, "node_modules/@types")], paths: { pagewave: [entry] } },
  });
  const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(fixture("program.ts")));
  if (errors.length > 0) throw new Error(ts.formatDiagnostics(errors, ts.createCompilerHost({})));

  const checker = program.getTypeChecker();
  const isOurs = (symbol) => symbol.declarations?.[0].getSourceFile().fileName.startsWith(join(product, "dist"));
  // Types are spelled out down to their members, since the names of those that are not exported may change.
  function typeFacts(type, path) {
    if (type.isUnion()) return type.types.flatMap((member) => typeFacts(member, path));
    if (checker.isArrayType(type)) return typeFacts(checker.getTypeArguments(type)[0], `${path}[]`);
    if (type.getCallSignatures().length > 0) return [`${path}: function`];
    const members = type.getProperties().filter((member) => isOurs(member) && !member.name.startsWith("__@"));
    if (members.length === 0) return [`${path}: ${checker.typeToString(type)}`];
    return members.flatMap((member) => typeFacts(checker.getTypeOfSymbol(member), `${path}.${member.name}`));
  }
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  return [
    ...Object.entries(await import(join(product, main))).map(([name, value]) => `value ${name}: ${typeof value}`),
    ...declared.flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const isType = symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias);
      const facts = isType ? typeFacts(checker.getDeclaredTypeOfSymbol(symbol), `type ${exported.name}`) : [];
      return [`declared ${exported.name}`, ...facts];
    }),
  ];
}

export const SURFACES = { commands, files, radios, routes, feeds, library };
