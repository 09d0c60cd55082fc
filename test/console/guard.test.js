import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UsageError } from "../../src/common/errors.js";
import { checkHostAndOrigin } from "../../src/console/guard.js";
import { resolveSettings } from "../../src/console/settings.js";
import { aPage, call, connect, startMonitor } from "./support.js";

const TOKEN = "0123456789/abc+def=";

const resolve = (address, token, hosts) =>
  resolveSettings({ value: address, name: "--web" }, { value: token, name: "TOKEN" }, { value: hosts, name: "HOSTS" });

describe("where the console listens", () => {
  it.each([
    [undefined, "127.0.0.1", 8073],
    ["9000", "127.0.0.1", 9000],
    [":9000", "127.0.0.1", 9000],
    ["localhost", "127.0.0.1", 8073],
    ["http://127.0.0.2:81/", "127.0.0.2", 81],
    ["[::1]:0", "::1", 0],
  ])("reads %s as loopback", (address, host, port) => {
    expect(resolve(address)).toMatchObject({ host, port });
  });

  it.each(["0.0.0.0:80", "[::]:80", "192.0.2.1", "127.0.0.1.example", "0:80"])("needs a token at %s", (address) => {
    expect(() => resolve(address)).toThrow(/needs a token: set TOKEN/);
    expect(resolve(address, TOKEN).token).toBe(TOKEN);
  });

  it("needs a token behind a proxy, and a long one", () => {
    expect(() => resolve(undefined, undefined, ["pager.example"])).toThrow(/needs a token/);
    expect(() => resolve("0.0.0.0", "secret")).toThrow(/16 to 256/);
  });

  it("takes any text as a loopback address or refuses it by name", () => {
    fc.assert(
      fc.property(fc.oneof(fc.string(), fc.stringMatching(/^[\d.:[\]]{1,20}$/)), (address) => {
        let settings;
        try {
          settings = resolve(address);
        } catch (error) {
          return void expect(error).toBeInstanceOf(UsageError);
        }
        expect(settings.host).toMatch(/^127\.|:1$/);
        expect(settings.port).toBeLessThan(65536);
      }),
    );
  });

  it("moves from a default port that is taken, but not from a chosen one", async () => {
    const port = Number(new URL((await startMonitor()).url).port);
    await expect(startMonitor({ port })).rejects.toThrow(/another program is using that port/);
    const { url } = await startMonitor({ port, isDefaultAddress: true });
    expect((await call(url, "GET", "/api/status")).status).toBe(200);
  });
});

describe("Host and Origin", () => {
  it.each([
    { host: "rebound.example" },
    { host: "localhost.rebound.example:8073" },
    { host: "rebound.example", origin: "http://rebound.example" },
    { origin: "https://other.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site" },
  ])("refuses %j on HTTP and WebSocket alike", async (headers) => {
    const { url, monitor } = await startMonitor();
    monitor.page(aPage());
    for (const route of ["GET /api/pages", "GET /metrics", "POST /api/jobs", "DELETE /api/aliases"]) {
      const { status, text } = await call(url, ...route.split(" "), { headers });
      expect([status, text.includes("Pump")]).toEqual([403, false]);
    }
    await expect(connect(url, { headers })).rejects.toThrow(/403/);
  });

  it("serves its own page, also through a tunnel on another port", async () => {
    const { url } = await startMonitor();
    const headers = { host: "localhost:9", origin: "http://localhost:9", "sec-fetch-site": "same-origin" };
    expect((await call(url, "GET", "/api/pages", { headers })).status).toBe(200);
    await connect(url, { headers });
  });

  it("knows addresses and configured names beyond loopback, and no others", () => {
    const settings = resolve("0.0.0.0", TOKEN, ["https://pager.example"]);
    const passes = (host, origin) => {
      try {
        return checkHostAndOrigin({ host, origin }, settings) ?? true;
      } catch {
        return false;
      }
    };
    expect(passes("192.0.2.1:8073", "http://192.0.2.1:8073")).toBe(true);
    expect(passes("127.0.0.1:8073", "https://pager.example")).toBe(true);
    expect(passes("pager.example", "https://pager.example:444")).toBe(false);
    expect(passes("192.0.2.1:8073", "http://192.0.2.2:8073")).toBe(false);
    expect(passes("rebound.example")).toBe(false);
    expect(passes(undefined)).toBe(false);
  });
});

describe("the token", () => {
  it("guards every route and the WebSocket, but not the empty page", async () => {
    const { url } = await startMonitor({ token: TOKEN });
    const [right, wrong] = [TOKEN, TOKEN.slice(1)].map((token) => ({ authorization: `Bearer ${token}` }));
    for (const path of ["/api/pages", "/api/pages.csv", "/api/status", "/api/aliases", "/metrics"]) {
      const answers = [undefined, wrong, right].map((headers) => call(url, "GET", path, { headers }));
      expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([401, 401, 200]);
    }
    expect((await call(url, "GET", "/")).status).toBe(200);
    await expect(connect(url)).rejects.toThrow(/401/);
    await expect(connect(url, { protocols: ["pagewave", "token.00"] })).rejects.toThrow(/401/);
    await connect(url, { headers: right });
    const { socket } = await connect(url, { protocols: [`token.${Buffer.from(TOKEN).toString("hex")}`, "pagewave"] });
    expect(socket.protocol).toBe("pagewave");
  });
});

describe("a client that offers HTTP/2", () => {
  it("is answered in HTTP/1.1", async () => {
    const headers = { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c" };
    const { json } = await call((await startMonitor()).url, "PUT", "/api/aliases/8", { body: { name: "A" }, headers });
    expect(json).toEqual({ address: "8", name: "A" });
  });
});

describe("bad requests", () => {
  it("get a reason, and leave the server running", async () => {
    const { url } = await startMonitor();
    const json = { "content-type": "application/json" };
    const cases = [
      [404, "GET", "/../package.json"],
      [404, "GET", "/assets/%2e%2e/%"],
      [404, "GET", "//"],
      [404, "GET", "/api/jobs"],
      [405, "PATCH", "/api/pages"],
      [426, "GET", "/api/live"],
      [415, "PUT", "/api/aliases/8", { body: '{"name":"x"}', headers: { "content-type": "text/plain" } }],
      [400, "PUT", "/api/aliases/8", { body: "{", headers: json }],
      [400, "PUT", "/api/aliases/8", { body: { nam: "x" } }],
      [413, "PUT", "/api/aliases/8", { body: { name: "x".repeat(1e6) } }],
      [413, "PUT", "/api/aliases/8", { body: "x".repeat(1e6), headers: { ...json, "transfer-encoding": "chunked" } }],
    ];
    for (const [status, ...request] of cases) {
      expect(await call(url, ...request)).toMatchObject({ status, json: { error: expect.stringMatching(/\w+ \w+/) } });
    }
    const { status, headers } = await call(url, "GET", "/");
    expect(status).toBe(200);
    expect(headers["content-security-policy"]).toMatch(/default-src 'self'.*frame-ancestors 'none'/);
  });
});
