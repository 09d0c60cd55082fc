import { execFileSync } from "node:child_process";
import {
  closeSync,
  cpSync,
  existsSync,
  openSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, it, vi } from "vitest";
import { openStore } from "../../src/station/store/store.js";
import { eventually, mosquitto, page, site, station as realStation, webServer } from "../feeds/support.js";
import { scratchFolder } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { alpha, fakeStation, heardPage } from "./fake-station.js";
import { decodeAir, serve, writeConfig } from "./serve.js";

const BLOCK_BYTES = 4096;
const pathOf = ({ folder }) => join(folder, "state", "station.db");

function withDatabase(path, use) {
  const database = new Sqlite(path);
  try {
    return use(database);
  } finally {
    database.close();
  }
}

function overwrite(path, block) {
  const file = openSync(path, "r+");
  writeSync(file, Buffer.alloc(BLOCK_BYTES, 0x5a), 0, BLOCK_BYTES, (block - 1) * BLOCK_BYTES);
  closeSync(file);
}

/** `at` chooses among the blocks that hold the rows of a table or index. */
function spoil(path, name, at) {
  const query = "SELECT pageno FROM dbstat WHERE name = ? AND pagetype = 'leaf' ORDER BY path";
  overwrite(path, withDatabase(path, (database) => database.prepare(query).pluck().all(name)).at(at));
}

/** A stopped station with 100 pages in its log, 40 sent and two waiting. */
async function usedStation() {
  const station = await fakeStation();
  const time = new Date(station.clock.now()).toISOString();
  station.store.log.append(Array.from({ length: 100 }, (_, n) => heardPage(8, `heard ${n}`, { time })));
  await station.submit(alpha(8, "first", { notBefore: station.clock.now() + 1000 }));
  await station.submit(...Array.from({ length: 40 }, () => alpha(16, "done")));
  station.core.queue.finish(station.core.queue.waiting().slice(1), "sent");
  await station.submit(alpha(8, "last"));
  station.store.close();
  return station;
}

describe("a damaged station.db", () => {
  it("with a bad block in the page log keeps the queue working, and is rebuilt at the next start", async () => {
    const first = await usedStation();
    spoil(pathOf(first), "log", -1);
    const second = await first.restart();
    second.port.injectReceived(heardPage(8, "meets the damage"));
    await second.submit(alpha(8, "new"));
    await second.pass(6000);
    expect(second.texts().toSorted()).toEqual(["first", "last", "new"]);
    expect(second.store.jobs.unfinished()).toEqual([]);
    expect(second.fault("store-damaged")).toMatchObject({
      state: "active",
      detail: expect.stringMatching(/station\.db is damaged.*restart/),
    });
    expect(second.fault("disk-full").count).toBe(0);

    const station = await second.restart();
    station.port.injectReceived(heardPage(8, "logged again"));
    await station.pass(2000);
    expect(station.texts()).toEqual([]);
    expect(station.store.log.search({ text: "heard", limit: 100 }).length).toBeGreaterThan(75);
    expect(station.store.log.search({ text: "again", limit: 9 })).toMatchObject([{ id: 101 }]);
    expect(station.fault("store-damaged")).toMatchObject({
      state: "latched",
      detail: expect.stringContaining(".damaged-1"),
    });
    expect(existsSync(`${pathOf(station)}.damaged-1`)).toBe(true);
  });

  it("lets a feed read past a bad block and a bad row", async () => {
    const first = await usedStation();
    withDatabase(pathOf(first), (database) => database.exec("UPDATE log SET record = '{' WHERE id = 1"));
    spoil(pathOf(first), "log", 2);
    const ids = (await first.restart()).store.log.after(0, 100).map(({ id }) => id);
    expect([ids[0], ids.at(-1), ids.length > 75, ids.length < 99]).toEqual([2, 100, true, true]);
  });

  it("lets a search of the sent pages read past a bad block, and counts what it could not read", async () => {
    const first = await usedStation();
    spoil(pathOf(first), "jobs", 1);
    const station = await first.restart();
    const [ids, slices] = [[], station.store.jobSearch.search({}, () => undefined)];
    let unreadable = 0;
    for await (const slice of slices) {
      ids.push(...slice.jobs.map(({ id }) => id));
      unreadable += slice.unreadable;
    }
    expect([ids[0], ids.at(-1), ids.length + unreadable, ids.length > 20]).toEqual([42, 1, 42, true]);
    expect(unreadable).toBeGreaterThan(0);
    expect(station.fault("store-damaged").state).toBe("active");
  });

  const setJob = (json) => (path) =>
    withDatabase(path, (database) => database.prepare("UPDATE jobs SET job = ? WHERE id = 1").run(json));
  it.each([
    ["a job that is not JSON", setJob('{"state":'), ["last"], /job 1 in .*station\.db/],
    ["a job that makes no sense", setJob("{}"), ["last"], /job 1 in .*station\.db/],
    ["a bad block of jobs", (path) => spoil(path, "jobs", 0), ["last"], /rebuilt/],
    ["a bad index", (path) => spoil(path, "jobs_by_finish", 0), ["first", "last"], /rebuilt/],
    ["a bad block of settings", (path) => spoil(path, "kept", 0), ["first", "last"], /rebuilt/],
    ["its end cut off", (path) => truncateSync(path, statSync(path).size - BLOCK_BYTES), ["first", "last"], /rebuilt/],
    ["no header", (path) => overwrite(path, 1), [], /rebuilt/],
    ["nothing in it", (path) => writeFileSync(path, ""), [], /station\.db was empty/],
  ])("with %s starts, sends what is left and says so once", async (_, damage, left, detail) => {
    const first = await usedStation();
    damage(pathOf(first));
    const station = await first.restart();
    expect(await station.submit(alpha(8, "new"))).toEqual([43]);
    await station.pass(5000);
    expect(station.texts().toSorted()).toEqual([...left, "new"]);
    expect(station.fault("store-damaged")).toMatchObject({ state: "latched", detail: expect.stringMatching(detail) });
    station.core.faults.clear();
    expect((await station.restart()).fault("store-damaged").state).toBe("inactive");
  });
});

describe("on a full disk", () => {
  const refuseWrites = (target, method) =>
    vi.spyOn(target, method).mockImplementation(() => {
      throw Object.assign(new Error("database or disk is full"), { code: "SQLITE_FULL" });
    });

  it("a cancel, an inhibit and what was sent all outlast a restart", async () => {
    const first = await fakeStation();
    await first.submit(
      alpha(8, "sent"),
      alpha(16, "cancelled"),
      alpha(24, "kept", { notBefore: first.clock.now() + 2000 }),
    );
    refuseWrites(first.store, "atomically");
    expect(first.port.cancelWaiting(16, "test")).toBe(1);
    await first.pass(1500);
    first.core.setInhibit(true);

    const second = await first.restart();
    expect(second.core.control.isInhibited).toBe(true);
    expect([1, 2, 3].map((id) => second.store.jobs.get(id).state)).toEqual(["sent", "cancelled", "queued"]);
    second.core.setInhibit(false);
    const station = await second.restart();
    await station.pass(4000);
    expect(station.texts()).toEqual(["kept"]);
  });

  it("a cancel or an inhibit that nothing can store holds, but is not acknowledged", async () => {
    const station = await fakeStation();
    await station.submit(alpha(8, "cancelled"));
    refuseWrites(station.store, "atomically");
    vi.spyOn(station.store.notes, "update").mockReturnValue(false);
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(() => station.port.cancelWaiting(8, "test")).toThrow(/restart .* would undo/);
      expect(() => station.core.setInhibit(true)).toThrow(/restart .* would undo/);
    }
    expect([station.core.queue.depth, station.core.control.isInhibited]).toEqual([0, true]);
  });

  it.skipIf(lacksProgram("prlimit"))("`serve` starts, and takes pages and backups once there is room", async () => {
    const folder = writeConfig(scratchFolder(), {});
    await (await serve(folder)).stop();
    const full = join(folder, "full.cjs");
    writeFileSync(
      full,
      'require("node:child_process").execFileSync("prlimit", ["--pid", `${process.pid}`, "--fsize=0:"])',
    );
    const { running, client, stop } = await serve(folder, { NODE_OPTIONS: `--require "${full}"` });
    expect(running.stderr).toMatch(/fault disk-full active: cannot write to .*station\.db/);
    execFileSync("prlimit", ["--pid", `${running.child.pid}`, "--fsize=unlimited:"]);
    await eventually(() => expect(running.stderr).toContain("fault disk-full cleared"));
    client.say("ca1200345 4 room<CR>");
    await eventually(() => expect(client.heard).toContain("Page Sent"));
    expect(withDatabase(pathOf({ folder }), (database) => database.prepare("SELECT id FROM jobs").all())).toHaveLength(
      1,
    );
    await stop();
    expect(await decodeAir(folder)).toMatchObject([{ text: "room" }]);
  });

  it.skipIf(lacksProgram("prlimit"))("the store can still be read if the disk fills again at once", async () => {
    const folder = scratchFolder();
    (await openStore(folder)).close();
    const script = `
      const limit = (size) => require("node:child_process").execFileSync("prlimit", ["--pid", process.pid, "--fsize=" + size + ":"]);
      limit(0);
      import(process.argv[1]).then(({ openStore }) => openStore(process.argv[2])).then((store) => {
        limit("unlimited");
        store.kept.set("name", "read");
        store.useRoom();
        limit(0);
        console.log(store.kept.get("name"));
      });`;
    const module = new URL("../../dist/src/station/store/store.js", import.meta.url).href;
    expect(execFileSync(process.execPath, ["-e", script, module, folder], { encoding: "utf8" })).toBe("read\n");
  });

  it("a feed goes on, and its place is stored once there is room", async () => {
    const [server, folder] = [await webServer(), scratchFolder()];
    const hub = await realStation({ feed: [{ name: "hook", type: "webhook", url: server.url }] }, folder);
    const full = refuseWrites(hub.log, "setCursor");
    hub.hear(page(), page(), page());
    await eventually(() => expect(server.accepted).toHaveLength(3));
    full.mockRestore();
    await eventually(() => expect(hub.log.cursor("feed:hook")).toBe(3));
  });

  it.skipIf(lacksProgram("mosquitto"))(
    "a site's pages are fetched once there is room, though it hears no more",
    async () => {
      const broker = await mosquitto();
      const hub = await realStation({ sites: { url: broker.url } });
      const north = await site({ mqtt: broker.url, site: "north" });
      north.page(page({ text: "before" }));
      await eventually(() => expect(hub.entries()).toHaveLength(1));
      const full = refuseWrites(hub.log, "append");
      north.page(page({ text: "during" }));
      await eventually(() => expect(full).toHaveBeenCalled());
      full.mockRestore();
      await eventually(() => expect(hub.entries()).toHaveLength(2));
    },
  );
});

describe("a backup that is restored", () => {
  it.each([
    ["station.db alone", (backup, folder) => cpSync(join(backup, "station.db"), join(folder, "station.db"))],
    ["the whole folder", (backup) => backup],
    ["station.db on a new machine", (backup) => (rmSync(join(backup, "station.mark")), backup)],
  ])("as %s gives no key to a second page, and keeps the key of a page that is owed", async (_, restore) => {
    const [server, folder, backup] = [await webServer(), scratchFolder(), scratchFolder()];
    const config = { feed: [{ type: "webhook", url: server.url }] };
    async function run(where, text, delivered) {
      const hub = await realStation(config, where);
      hub.hear(page({ text }));
      await eventually(() => expect([server.accepted.length, server.requests.length > 0]).toEqual([delivered, true]));
      await hub.close();
    }
    server.answer = () => 503;
    await run(folder, "owed", 0);
    cpSync(folder, backup, { recursive: true });
    server.answer = () => 200;
    await run(folder, "after the backup", 2);
    await run(restore(backup, folder) ?? folder, "after the restore", 4);

    const named = new Set(server.requests.map(({ headers, body }) => `${headers["idempotency-key"]} ${body.text}`));
    expect(named.size).toBe(3);
    expect(new Set([...named].map((line) => line.split(" ")[0])).size).toBe(3);
    const streams = server.accepted.map(({ stream }) => stream);
    expect(streams.map((stream) => stream === streams[0])).toEqual([true, true, true, false]);
  });
});
