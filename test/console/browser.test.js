import { readFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../support/command.js";
import { findProgram, lacksProgram } from "../support/requirements.js";
import {
  aJob,
  aPage,
  call,
  get,
  startFileStation,
  startMonitor,
  startWithConsole,
  storeJobs,
  until,
} from "./support.js";

const MARKUP = '<img src=x onerror="window.ran=1"><b>bold</b>';
const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

let browser;

/** `problems` collects script errors and requests to anywhere else. */
async function open(url, options) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  onTestFinished(() => page.close());
  page.setDefaultTimeout(90_000);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (request) => request.url().includes(url) || problems.push(request.url()));
  await page.goto(url);
  return { page, problems };
}

const isLive = (page) => page.locator("#link-lamp", { hasText: "Live" }).waitFor();

async function typePage(page, capcode, text) {
  await page.locator("#send-form").getByLabel("Capcode").fill(capcode);
  await page.getByLabel("Message").fill(text);
}

/** The brightest green in a column of a canvas, `position` of the way across. */
const brightness = (page, id, position) =>
  page.locator(id).evaluate((canvas, at) => {
    const { data } = canvas.getContext("2d").getImageData(at * canvas.width, 0, 1, canvas.height);
    return Math.max(...data.filter((_, index) => index % 4 === 1));
  }, position);

describe.skipIf(lacksProgram("chromium"))("the console in Chromium", () => {
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram("chromium"), args: FLAGS });
  });
  afterAll(() => browser?.close());

  it("sends a page in the demo, which shows in the waterfall and comes back as text", async () => {
    const { url } = await startWithConsole(["serve", "--demo", "--web", "0"]);
    const { page, problems } = await open(url);
    await page.locator("#band-empty").waitFor({ state: "hidden" });
    const { receivers, channels } = await get(url, "/api/status");
    const position = 0.5 + (channels[0].frequency - receivers[0].centerHz) / receivers[0].sampleRateHz;
    const band = page.locator("#band");
    await band.click({ position: { x: position * (await band.boundingBox()).width + 4, y: 200 } });
    await page.getByText("439.9875 MHz · nothing decoded here yet").waitFor();
    expect(await brightness(page, "#waterfall", position)).toBeLessThan(100);

    await typePage(page, "424240", MARKUP);
    await page.getByText(/^Air time \d\.\d\d s$/).waitFor();
    await page.keyboard.press("Enter");
    const heard = page.locator(".page", { hasText: "424240" });
    expect(await heard.locator(".text").textContent()).toBe(MARKUP);
    expect(await heard.textContent()).toContain("439.9875");
    expect(await page.locator('.job[data-state="sent"]').textContent()).toContain(MARKUP);
    await until(async () => (await brightness(page, "#waterfall", position)) > 150);
    await page.getByText("439.9875 MHz · POCSAG 1200").waitFor();
    await until(async () => (await brightness(page, "#eye", 0.25)) > 150);
    expect(await page.evaluate(() => [window.ran, document.querySelector("main img, main b")])).toEqual([
      undefined,
      null,
    ]);

    await band.press("+");
    await page.locator("h1").hover();
    await page.getByText("span 128 kHz").waitFor();
    await page.getByRole("button", { name: "Watch 439.9875 MHz" }).press("ArrowUp");
    await page.locator("#signal-caption", { hasText: "439.9375 MHz" }).waitFor();
    await page.locator(".page", { hasText: "FLEX 6400" }).first().waitFor();
    expect(problems).toEqual([]);
  });

  it("plays the demo's call-out with a token, also from a feed's link, and sends one from the form", async () => {
    const token = "demo-token-0123456789";
    const { url } = await startWithConsole(["serve", "--demo", "--web", "0"], { env: { PAGEWAVE_TOKEN: token } });
    const { page, problems } = await open(url);
    await page.getByLabel("Token", { exact: true }).fill(token);
    await page.keyboard.press("Enter");
    await isLive(page);
    async function playedSeconds(place) {
      await until(() => place.locator("audio").evaluate((audio) => audio.currentTime > 0.2));
      return place.locator("audio").evaluate((audio) => audio.duration);
    }

    const asked = async (path) =>
      (await call(url, "GET", path, { headers: { authorization: `Bearer ${token}` } })).json;
    // An overloaded machine makes gaps in the samples, which end speech early and can swallow a call.
    const lostSamples = async () => (await asked("/api/status")).counters.lostSamples;
    async function play(recipient, lostBefore) {
      const row = page
        .locator(".page", { hasText: recipient })
        .filter({ has: page.locator(".player") })
        .last();
      await row.getByRole("button", { name: "Play" }).click();
      const seconds = await playedSeconds(row);
      expect(seconds).toBeGreaterThan((await lostSamples()) === lostBefore ? 3.8 : 0.2);
      expect(seconds).toBeLessThan(5);
      return seconds;
    }
    const calledOutSeconds = await play("Volunteer brigade", 0);

    const form = page.locator("#send-form");
    await form.getByLabel("Mode").selectOption("zvei1");
    expect(await form.getByLabel("Message").isVisible()).toBe(false);
    await form.getByLabel("Digits").fill("01334, 21335");
    let lostBefore;
    for (let id = 1; !(await asked("/api/pages?capcode=1334")).pages.some(({ audio }) => audio); id++) {
      expect(await lostSamples()).not.toBe(lostBefore);
      lostBefore = await lostSamples();
      await form.getByLabel("Speech").setInputFiles("examples/call-out.wav");
      // Two calls of 0.65 s with 0.3 s between, a pause of 0.5 s, and 3.8 s of speech.
      await page.getByText(/^Air time 5\.9\d s$/).waitFor();
      await form.getByRole("button", { name: "Send page" }).click();
      await page
        .locator('.job[data-state="sent"]', { hasText: "also 21335" })
        .nth(id - 1)
        .waitFor();
    }
    await play("01334", lostBefore);

    const found = await asked("/api/pages?q=volunteer");
    await page.goto(found.pages.at(-1).audioUrl);
    // A page that nobody has touched may not start sound, so its reader presses the player's own button.
    await page.locator(".linked-speech audio").evaluate((audio) => audio.play());
    expect(await playedSeconds(page.locator(".linked-speech"))).toBe(calledOutSeconds);
    expect(problems).toEqual([]);
  });

  it("does not take a tone pair with a comma for two all-calls", async () => {
    const { url } = await startFileStation(scratchFolder());
    const { page } = await open(url);
    await isLive(page);
    const form = page.locator("#send-form");
    await form.getByLabel("Mode").selectOption("two-tone");
    await form.getByLabel("Tones").fill("600.9,788.5");
    await page.getByText("600.9+788.5 for one page, or 600.9 Hz, 788.5 Hz for two all-calls").waitFor();
    await form.getByLabel("Tones").fill("600.9 Hz, 788.5 Hz");
    await page.getByText(/^Air time 17\.5\d s$/).waitFor();
  });

  it("marks, names, searches and exports pages on a phone, and offers no sending without a station", async () => {
    const { url, monitor } = await startMonitor();
    const { page, problems } = await open(url, { viewport: { width: 360, height: 740 }, hasTouch: true });
    await isLive(page);
    monitor.page(aPage({ capcode: 8, text: "Fire in bay 2", alert: true }));
    monitor.page(aPage({ capcode: 9, text: `Pu\uFFFDp\x07${"w".repeat(200)}`, complete: false }));
    monitor.page(
      aPage({
        capcode: 10,
        sites: [
          { site: MARKUP, rssiDbfs: -41.2 },
          { site: "hill", rssiDbfs: -60 },
        ],
      }),
    );
    expect(await page.locator(".page.alert").textContent()).toContain("AlertFire in bay 2");
    expect(await page.locator(".page.damaged").textContent()).toContain("DamagedPu\uFFFDp␇");
    expect(await page.locator(".sites").textContent()).toBe(`Heard by ${MARKUP} −41 dBFS · hill −60 dBFS`);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(await page.locator("#send").or(page.locator("#inhibit")).filter({ visible: true }).count()).toBe(0);

    await page.getByRole("button", { name: "Aliases" }).tap();
    const buffer = Buffer.from("Capcode;Name\r\n8;<i>Crew</i>\r\n");
    await page.getByLabel("Import a CSV file").setInputFiles({ name: "names.csv", mimeType: "text/csv", buffer });
    await page.getByText("Imported 1").waitFor();
    await page.keyboard.press("Escape");
    await page.keyboard.press("/");
    await page.keyboard.type("crew");
    await page.getByText("1 matching").waitFor();
    expect(await page.locator(".page .alias").allTextContents()).toEqual(["<i>Crew</i>"]);
    monitor.page(aPage({ capcode: 11 }));
    monitor.page(aPage({ capcode: 8, text: "Stand down" }));
    await page.getByText("2 matching").waitFor();

    const download = page.waitForEvent("download");
    await page.getByRole("button", { name: "Export CSV" }).tap();
    const lines = readFileSync(await (await download).path(), "utf8")
      .trim()
      .split("\r\n");
    expect(lines.slice(1)).toEqual([expect.stringContaining("Stand down"), expect.stringContaining("Fire in bay 2")]);
    expect(problems).toEqual([]);
  });

  it("adds, finds, edits and exports aliases, and sends to one by name with its function", async () => {
    const { url } = await startFileStation(scratchFolder());
    const body = "capcode,name,agency,color\n1234560/1,Crew,Works,orange\n12__,Wards,,\n16,Twin,,\n24,Twin,,";
    await call(url, "POST", "/api/aliases", { body, headers: { "content-type": "text/csv" } });
    const { page, problems } = await open(url);
    const editor = page.locator("#aliases");
    await page.getByRole("button", { name: "Aliases" }).click();
    await editor.getByLabel("Capcode", { exact: true }).fill("8c");
    await editor.getByLabel("Name", { exact: true }).fill(MARKUP);
    await page.keyboard.press("Enter");
    await editor.getByText(`8/2 is now ${MARKUP}.`).waitFor();
    await editor.getByLabel("Find by").fill("works");
    await until(async () => (await editor.locator("li").count()) === 1);
    await editor.getByRole("button", { name: "Edit Crew" }).click();
    await editor.getByLabel("Name", { exact: true }).fill("Day crew");
    await editor.getByRole("button", { name: "Save alias" }).click();
    await editor.locator("li", { hasText: "Day crew (Works)" }).waitFor();

    await editor.getByLabel("Find by").fill("8/2");
    await editor.getByRole("button", { name: `Edit ${MARKUP}` }).click();
    await editor.getByLabel("Capcode", { exact: true }).fill("9");
    await editor.getByLabel("Name", { exact: true }).fill("Moved");
    await page.keyboard.press("Enter");
    await editor.getByText("No alias matches.").waitFor();
    const download = page.waitForEvent("download");
    await editor.getByRole("button", { name: "Export aliases" }).click();
    expect(
      readFileSync(await (await download).path(), "utf8")
        .trim()
        .split("\r\n")
        .slice(1),
    ).toEqual(["1234560/1,Day crew,Works,orange", "12__,Wards,,", "16,Twin,,", "24,Twin,,", "9,Moved,,"]);
    await page.keyboard.press("Escape");

    async function send(to, answer) {
      await typePage(page, to, "Bed 4");
      await page.keyboard.press("Enter");
      await page.locator("#air-time", { hasText: answer }).waitFor();
    }
    await send("Day", "No alias is called “Day”");
    await page.locator('#send-aliases option[value="1234560/1 · Day crew"]').waitFor({ state: "attached" });
    await send("twin", "2 aliases are called");
    await send("Wards", "not one pager");
    await send("day crew", "Accepted as page 1");
    await page.getByLabel("Function").selectOption("2");
    await send("1234560/1 · Day crew", "has function 1");
    await send("Moved", "Accepted as page 2");
    expect((await get(url, "/api/sent")).jobs).toMatchObject([
      { page: { capcode: 9, function: 2 } },
      { page: { capcode: 1234560, function: 1 }, alias: { name: "Day crew" } },
    ]);
    expect(problems).toEqual([]);
  });

  it("sounds and notifies once for an alert, and for no other page", async () => {
    const { url, monitor } = await startMonitor();
    monitor.aliasBook.add([{ address: "8/3", name: "Crew" }]);
    monitor.page(aPage({ text: "Before it was opened", alert: true }));
    const { page, problems } = await open(url, { permissions: ["notifications"] });
    await page.getByText("Before it was opened").waitFor();
    // The real oscillator and notification are made, and noted.
    await page.evaluate(() => {
      Object.assign(window, { sounds: [], notes: [] });
      const noting = (Real, note) =>
        new Proxy(Real, {
          construct(_, args) {
            const made = new Real(...args);
            note(made);
            return made;
          },
          get: (_, key) => (typeof Real[key] === "function" ? Real[key].bind(Real) : Real[key]),
        });
      window.OscillatorNode = noting(OscillatorNode, (tone) => (tone.onended = () => window.sounds.push(tone.type)));
      window.Notification = noting(Notification, ({ title, body }) => window.notes.push([title, body]));
    });
    monitor.page(aPage({ text: "While it was off", alert: true }));
    await page.getByText("While it was off").waitFor();
    await page.getByRole("button", { name: "Alarm" }).click();
    await until(() => page.evaluate(() => window.sounds.length === 1));

    monitor.page(aPage({ text: "Routine", encryption: "old" }));
    await page.getByText("encrypted, old").waitFor();
    monitor.page(aPage({ capcode: 8, function: 3, text: MARKUP, alert: true }));
    monitor.events.emit("page", monitor.log.search({ limit: 1 })[0]);
    await until(() => page.evaluate(() => window.sounds.length === 2));
    expect(await page.evaluate(() => window.notes)).toEqual([["Crew", MARKUP]]);
    await page.reload();
    await page.getByRole("button", { name: "Alarm", pressed: true }).waitFor();
    expect(problems).toEqual([]);
  });

  it("shows a read-only token the log and no controls, until the full one is given", async () => {
    const [folder, token, readToken] = [scratchFolder(), "the-full-token-here", "the-read-token-here"];
    await storeJobs(folder, [aJob()]);
    const { url } = await startFileStation(folder, `[console]\ntoken = "${token}"\nread_token = "${readToken}"`);
    const { page, problems } = await open(url);
    const signIn = async (text) => {
      await page.getByLabel("Token", { exact: true }).fill(text);
      await page.keyboard.press("Enter");
    };
    await signIn(readToken);
    await page.locator(".sent-page").waitFor();
    await page.getByRole("button", { name: "Read-only" }).click();
    expect(await page.locator("#send-form, #inhibit").filter({ visible: true }).count()).toBe(0);
    await signIn(token);
    await page.locator("#send-form").waitFor();
    expect(problems).toEqual([]);
  });

  it("opens a transmit-only station on its sent pages, which it searches, follows and exports", async () => {
    const folder = scratchFolder();
    const expired = { state: "expired", reason: "it waited too long", origin: MARKUP };
    await storeJobs(folder, [aJob({ capcode: 8, text: MARKUP }, expired), ...Array(120).fill(aJob())]);
    const { url } = await startFileStation(folder);
    await call(url, "PUT", "/api/aliases/8", { body: { name: "Dr Example" } });
    await call(url, "PUT", "/api/inhibit", { body: { inhibited: true } });
    const { page, problems } = await open(url);
    const shows = (text) => page.locator("#page-count").getByText(text, { exact: true }).waitFor();
    await shows("latest 100");
    await page.getByRole("button", { name: "Show older pages" }).click();
    await shows("121");

    await page.getByLabel("Search").fill("dr ex");
    await shows("1 matching");
    const rows = page.locator(".sent-page");
    expect(await rows.textContent()).toMatch(/^Expired[\d :-]+8Dr Example<img.*it waited too long · page 1 from <img/);
    expect(await page.locator("main img, main b").count()).toBe(0);

    await page.getByLabel("State").selectOption("Queued");
    await page.getByText("No page matches.").waitFor();
    await call(url, "POST", "/api/jobs", { body: { capcode: 8, text: "Bed 4" } });
    await shows("1 matching");
    await page.getByRole("button", { name: "Inhibit transmit" }).click();
    await page.getByText("No page matches.").waitFor();
    await page.getByLabel("State").selectOption("Any state");
    await page.locator('.sent-page[data-state="sent"]', { hasText: "Bed 4" }).waitFor();

    async function exported(name) {
      const download = page.waitForEvent("download");
      await page.getByRole("button", { name }).click();
      return readFileSync(await (await download).path(), "utf8");
    }
    expect(await exported("Export CSV")).toMatch(/\r\n122,sent,.*\r\n1,expired,.*\r\n$/);
    expect(JSON.parse(await exported("Export JSON")).jobs.map(({ id }) => id)).toEqual([122, 1]);
    await page.setViewportSize({ width: 360, height: 740 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    await page.getByLabel("State").selectOption("Never sent");
    await shows("1 matching");
    await page.getByRole("button", { name: "Received" }).click();
    await page.getByText("No page matches.").waitFor();
    expect(problems).toEqual([]);
  });

  it("shows respelt text as the pager will show it, and as it was written", async () => {
    const { url } = await startFileStation(scratchFolder());
    const { page, problems } = await open(url);
    const said = (text) => page.locator("#air-time", { hasText: text }).waitFor();
    await typePage(page, "8", "Café – 50µg");
    await said(/^Air time .* · the pager will show “Cafe - 50ug”$/);
    await page.keyboard.press("Enter");
    await said(/^Accepted as page 1 .* · the pager will show “Cafe - 50ug”$/);
    await typePage(page, "8", "Plain");
    await page.keyboard.press("Enter");
    await said(/^Accepted as page 2 · air time [\d.]+ s$/);
    for (const list of [".job", ".sent-page"]) {
      expect(await page.locator(list, { hasText: "Cafe - 50ug" }).textContent()).toContain("written as “Café – 50µg”");
      expect(await page.locator(list, { hasText: "Plain" }).textContent()).not.toContain("written as");
    }
    expect(problems).toEqual([]);
  });

  it("signs in, cancels, finds its way back after a restart, and clears a fault", async () => {
    const [folder, token] = [scratchFolder(), "a-token/of+16=characters"];
    const more = `transmit_timeout_s = 0.1\n[console]\ntoken = "${token}"`;
    const first = await startFileStation(folder, more);
    const { page, problems } = await open(first.url);
    for (const attempt of ["wrong", token]) {
      await page.getByLabel("Token", { exact: true }).fill(attempt);
      await page.keyboard.press("Enter");
      if (attempt !== token) await page.getByText("That token was refused.").waitFor();
    }
    await page.getByRole("button", { name: "Inhibit transmit" }).press("Space");
    await page.getByText("TX inhibited").waitFor();
    for (const text of ["first", "second"]) {
      await typePage(page, "8", text);
      await page.keyboard.press("Enter");
      await page.locator(".job", { hasText: text }).getByText("transmit is inhibited").waitFor();
    }
    await page.getByRole("button", { name: "Cancel page 1" }).press("Enter");
    await page.locator('.job[data-state="cancelled"]').waitFor();

    first.child.kill("SIGKILL");
    await first.done;
    await page.getByText("Reconnecting").waitFor();
    const { url } = await startFileStation(folder, more, new URL(first.url).port);
    await isLive(page);
    await page.locator('.job[data-state="queued"]', { hasText: "second" }).waitFor();
    await page.getByRole("button", { name: "Inhibit transmit" }).click();

    const health = async () =>
      (await call(url, "GET", "/api/health", { headers: { authorization: `Bearer ${token}` } })).status;
    const clear = page.getByRole("button", { name: "Clear Transmit timeout" });
    await clear.waitFor();
    expect(await health()).toBe(503);
    await page.getByRole("button", { name: "Inhibit transmit", pressed: false }).click();
    await page.getByRole("button", { name: "Inhibit transmit", pressed: true }).waitFor();
    await clear.click();
    await page.locator("#fault-lamp", { hasText: "No faults" }).waitFor();
    expect(await health()).toBe(200);
    expect(problems).toEqual([]);
  });
});
