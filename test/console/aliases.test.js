import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UsageError } from "../../src/common/errors.js";
import { AliasBook } from "../../src/outputs/aliases/alias-book.js";
import { aliasFileLines, readAliasFile } from "../../src/outputs/aliases/alias-file.js";
import { RECORDINGS } from "../support/requirements.js";
import { aPage, call, get, startMonitor } from "./support.js";

const CASES = join(RECORDINGS, "../cases");
const read = (text, encoding) => readAliasFile(Buffer.from(text, encoding));
const pairs = ({ aliases }) => aliases.map(({ address, name }) => `${address} ${name}`);

describe("an alias file", () => {
  it("is read as PagerMon exports it", () => {
    const file = [
      "id,address,alias,agency,icon,color,pluginconf,ignore",
      '7,0012345,"Engine 1, day shift",FIRE,fire,red,"{""Discord"":{""enable"":false}}",0',
      "8,00480__,Plant,null,question,green,{},0",
    ];
    expect(read(file.join("\n")).aliases).toEqual([
      { address: "12345", name: "Engine 1, day shift", agency: "FIRE", color: "red" },
      { address: "480__", name: "Plant", color: "green" },
    ]);
  });

  it.each([
    ["with no headings", "1234567,Süd\n8,Two"],
    ["with the name first", "Süd,1234567\nTwo,8"],
    ["under headings in another language", "Melder;Einheit\n1234567;Süd\n8;Two"],
    ["from a European spreadsheet", "\uFEFFsep=;\r\nRIC;Name;\r\n1.234.567;Süd;\r\n;;\r\n8,0;Two;\r\n"],
    ["in Windows-1252", "capcode,name\n1234567,Süd\n8,Two", "latin1"],
    ["as Unicode text", "\uFEFFName\tCap Code\r\nSüd\t1234567\r\nTwo\t8", "utf16le"],
    ["under a title", 'Our pagers,,\n\nNo,Capcode,Alias\n1,"1,234,567", Süd \n2,="0000008",Two'],
  ])("is read %s", (_, text, encoding) => {
    expect(pairs(read(text, encoding))).toEqual(["1234567 Süd", "8 Two"]);
    expect(read(text, encoding).warning !== undefined).toBe(encoding === "latin1");
  });

  it("keeps its UTF-8 accents beside a stray byte, and names that line", () => {
    const stray = Buffer.from("9,Li\xeb ", "latin1");
    const result = readAliasFile(
      Buffer.concat([Buffer.from("capcode,name\r\n8,Łódź\r\n"), stray, Buffer.from("Düté")]),
    );
    expect(pairs(result)).toEqual(["8 Łódź", "9 Lië Düté"]);
    expect(result.warning).toMatch(/^line 3: .*not UTF-8/);
  });

  it("keeps any UTF-8 names when a line of Windows-1252 is added", () => {
    fc.assert(
      fc.property(fc.array(fc.stringMatching(/^N[a-zŁźЖ€語😀]{0,8}$/u)), (others) => {
        const names = ["Süd", ...others];
        const utf8 = Buffer.from(names.map((name, index) => `${index + 1},${name}\n`).join(""));
        const { aliases, warning } = readAliasFile(Buffer.concat([utf8, Buffer.from("999,Été à Orléans", "latin1")]));
        expect(aliases.map(({ name }) => name)).toEqual([...names, "Été à Orléans"]);
        expect(warning).toMatch(`line ${names.length + 1}:`);
      }),
    );
  });

  it.each([
    ["as letters", "1234567A,Fire\n1234567d,Drill\n12__ B,Any"],
    ["as they are printed", "capcode,name\n1234567/0,Fire\n01234567 / 3,Drill\n12__/1,Any"],
    ["in a column", "ric;subric;name\n1234567;a;Fire\n1234567;3;Drill\n12__;B;Any"],
  ])("takes function bits %s", (_, text) => {
    expect(pairs(read(text))).toEqual(["1234567/0 Fire", "1234567/3 Drill", "12__/1 Any"]);
  });

  it("takes neither a ward nor a job for function bits, nor a spreadsheet's 600.0 for a tone", () => {
    expect(pairs(read("4B,1234567\n4C,1234568"))).toEqual(["1234567 4B", "1234568 4C"]);
    expect(pairs(read("1234567,4B,east"))).toEqual(["1234567 4B"]);
    expect(pairs(read("capcode,name,function\n8,Pat,Nurse"))).toEqual(["8 Pat"]);
    expect(pairs(read("600.0,A\n600.9,B\n600 Hz,C\n600+788.5,D"))).toEqual([
      "600 A",
      "600.9 B",
      "600.0Hz C",
      "600.0+788.5 D",
    ]);
    expect(read("8,A\n9/4,B").skipped).toEqual([expect.stringMatching(/^line 2: "9\/4" is not a capcode.*0 to \/3/)]);
  });

  it.skipIf(!existsSync(CASES))("gives the right result for the files that users had trouble with", () => {
    const readCase = (name) => readAliasFile(readFileSync(join(CASES, `aliases-${name}.csv`)));
    expect(pairs(readCase("function-letter"))).toEqual(["1234567/0 Station 1 fire", "1234567/1 Station 1 medical"]);
    expect(readCase("stray-byte").aliases[0].name).toBe("Lië Düté-Boçsésü");
    expect(readCase("stray-byte").warning).toMatch(/^line 2:/);
  });

  it("reads back any aliases that it exports", () => {
    const text = fc.stringMatching(/^[=+@A-Z-][\w,;"'é]{0,12}$/);
    const address = fc.oneof(
      fc.stringMatching(/^[1-9][\d_]{0,8}(\/[0-3])?$/),
      fc.constantFrom("600.0Hz", "600.9+788.5"),
    );
    const alias = fc.record({ address, name: text, agency: text, color: text }, { requiredKeys: ["address", "name"] });
    fc.assert(
      fc.property(fc.array(alias, { minLength: 1 }), (aliases) => {
        expect(read([...aliasFileLines(aliases)].join("")).aliases).toEqual(aliases);
      }),
    );
  });

  it("is not taken for UTF-8 where Windows-1252 spells some by chance", () => {
    expect(pairs(read("8,\x84Gro\xdf\x93", "latin1"))).toEqual(["8 „Groß“"]);
  });

  it("is refused unread when it has far too many rows, but not for empty ones", () => {
    expect(() => read(`capcode,name\n${'8,"unclosed\n'.repeat(200_001)}`)).toThrow(/at most 100000 aliases/);
    expect(pairs(read(`8,One\n${",\n".repeat(200_001)}`))).toEqual(["8 One"]);
  });

  it("loses only its bad rows, and names them", () => {
    const result = read("capcode,name\n1.23457E+06,Rounded\n8,Good\n9,\n12x,Odd");
    expect(pairs(result)).toEqual(["8 Good"]);
    expect(result.skipped).toEqual([
      expect.stringMatching(/^line 2: .*format that column as text/),
      "line 4: 9 has no name",
      expect.stringMatching(/^line 5: "12x" is not a capcode/),
    ]);
  });

  it.each([
    ["", /cannot tell which columns/],
    ["1,1234567,Porters\n2,1234568,Nurses", /cannot tell which columns/],
    ["capcode,agency\n8,Works", /cannot tell which columns/],
    ["capcode,name\n", /holds no alias/],
    ["PK\x03\x04", /save it as CSV/],
  ])("is refused when it is %j", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  it("gives back any names that were written", () => {
    const name = fc.stringMatching(/^[A-Z][\w ,;"'<>é]{0,20}\.$/).filter((text) => !text.includes("  "));
    const rows = fc.array(fc.tuple(fc.integer({ min: 1, max: 2 ** 31 - 1 }), name), { minLength: 1 });
    fc.assert(
      fc.property(rows, fc.constantFrom(",", ";", "\t"), (written, delimiter) => {
        const cells = [
          ["capcode", "name"],
          ...written.map(([code, text]) => [code, `"${text.replaceAll('"', '""')}"`]),
        ];
        const file = cells.map((row) => row.join(delimiter)).join("\r\n");
        expect(pairs(read(file))).toEqual(written.map((row) => row.join(" ")));
      }),
    );
  });

  it("is read or refused plainly, whatever its bytes", () => {
    fc.assert(
      fc.property(fc.oneof(fc.uint8Array(), fc.stringMatching(/^[\d_a",;\n.]*$/).map(Buffer.from)), (bytes) => {
        let result;
        try {
          result = readAliasFile(bytes);
        } catch (error) {
          return void expect(error).toBeInstanceOf(UsageError);
        }
        for (const { address } of result.aliases) expect(address).toMatch(/^[\d_]{1,10}$/);
      }),
    );
  });
});

it("names a page by the fewest wildcards, then by its function, and a two-tone call by the nearest tones", () => {
  const book = new AliasBook(
    read("0,Zero\n120,Any\n120/1,One\n12_/2,Twos\n1__,Wide\n600+788.5,Low\n608+788.5,High").aliases,
  );
  const nameOf = (page) => book.name(page).alias?.name;
  const addresses = [[120, 1], [120, 2], [120], [121, 2], [121, 1]];
  expect(addresses.map(([capcode, bits]) => nameOf({ capcode, function: bits }))).toEqual([
    "One",
    "Any",
    "Any",
    "Twos",
    "Wide",
  ]);
  expect([[603, 790], [605, 790], [620, 790], [600]].map((tones) => nameOf({ capcode: 0, tones }))).toEqual([
    "Low",
    "High",
    undefined,
    undefined,
  ]);
  expect(book.name({ capcode: 9, members: [120, 120], memberFunctions: [1, 0] }).memberAliases).toEqual({
    120: "One, Any",
  });
  expect(book.nameJob({ page: { mode: "pocsag512", capcode: 120, type: "tone" } }).alias.name).toBe("One");
});

describe("aliases over HTTP", () => {
  const upload = (url, method, body) =>
    call(url, method, "/api/aliases", { body, headers: { "content-type": "text/csv" } });

  it("name pages by the narrowest match, and are found by search", async () => {
    const { url, monitor } = await startMonitor();
    await upload(url, "POST", "address,alias\n12_____,Region\n12345__,Station\n1234567,Chief\n__0_1,Odd");
    for (const capcode of [1234567, 1234500, 1299999, 12345678, 51]) monitor.page(aPage({ capcode }));
    monitor.page(aPage({ capcode: 2029568, members: [1234567, 9] }));
    const { pages } = await get(url, "/api/pages");
    expect(pages.map(({ alias }) => alias?.name)).toEqual([undefined, "Odd", undefined, "Region", "Station", "Chief"]);
    expect(pages[0].memberAliases).toEqual({ 1234567: "Chief" });
    expect((await get(url, "/api/pages?q=CHIE")).pages.map(({ capcode }) => capcode)).toEqual([2029568, 1234567]);
  });

  it("are left out of a search that too many of them match, which says so", async () => {
    const { url, monitor } = await startMonitor();
    await upload(url, "POST", Array.from({ length: 1001 }, (_, index) => `${index + 1},Crew ${index + 1}`).join("\n"));
    monitor.page(aPage({ capcode: 8 }));
    expect(await get(url, "/api/pages?q=crew")).toEqual({
      pages: [],
      note: expect.stringMatching(/over 1000 aliases/),
    });
    expect((await get(url, "/api/pages?q=crew+8")).pages).toHaveLength(1);
  });

  it("are read while other requests are answered", async () => {
    const { url } = await startMonitor();
    const rows = Array.from({ length: 5000 }, (_, index) => `${index + 1},Crew ${index + 1}`);
    let answered;
    const importing = upload(url, "PUT", `capcode,name,agency\n${rows.join("\n")}`).then((reply) => (answered = reply));
    let answersMeanwhile = 0;
    for (; !answered; answersMeanwhile++) await get(url, "/api/health");
    expect((await importing).json.total).toBe(5000);
    // A blocked thread lets through only the few that come while the file is still arriving.
    expect(answersMeanwhile).toBeGreaterThan(10);
  });

  it("keep their agency and colour when renamed, and are searched and exported", async () => {
    const { url } = await startMonitor();
    const put = async (address, body) => (await call(url, "PUT", `/api/aliases/${address}`, { body })).json;
    await upload(url, "POST", "capcode,name,agency,color\n80/3,Crew,Works,red\n12__,Wards,,");
    expect(await put("80%2F3", { name: "=Day" })).toEqual({
      address: "80/3",
      name: "=Day",
      agency: "Works",
      color: "red",
    });
    expect(await put("80D", { name: "=Day", color: null })).toEqual({ address: "80/3", name: "=Day", agency: "Works" });
    expect(await get(url, "/api/aliases?q=wORK")).toMatchObject({
      aliases: [{ address: "80/3" }],
      matching: 1,
      total: 2,
    });
    expect(pairs(await get(url, "/api/aliases?q=1234"))).toEqual(["12__ Wards"]);
    expect(await get(url, "/api/aliases?limit=1")).toMatchObject({ aliases: [{ name: "=Day" }], matching: 2 });
    const { text } = await call(url, "GET", "/api/aliases.csv");
    expect(text).toBe("\uFEFFcapcode,name,agency,color\r\n80/3,'=Day,Works,\r\n12__,Wards,,\r\n");
  });

  it("take an address in any form that a file may have, and say plainly what is wrong", async () => {
    const { url } = await startMonitor();
    const put = async (path, name = "Crew") =>
      (await call(url, "PUT", `/api/aliases/${path}`, { body: { name } })).json;
    const typed = { "600,9+788,5": "600.9+788.5", "700.1,900.2": "700.1+900.2", "1,234,567": "1234567" };
    for (const [text, address] of Object.entries(typed))
      expect(await put(encodeURIComponent(text))).toMatchObject({ address });
    expect((await put("50%")).error).toMatch(/^"50%" is not a capcode/);
    expect((await put("50", " ")).error).toBe("name: must not be blank");
  });

  it("move to another capcode whole, but never onto another alias", async () => {
    const { url } = await startMonitor();
    const put = (address, body) => call(url, "PUT", `/api/aliases/${address}`, { body });
    await upload(url, "POST", "capcode,name,agency\n80/3,Crew,Works\n81,Porter,");
    expect(await put("081", { name: "Crew", from: "80/3" })).toMatchObject({
      status: 409,
      json: { error: expect.stringContaining("81 is already Porter") },
    });
    expect((await put("80D", { name: "Day crew", from: "80/3" })).status).toBe(200);
    await put("82", { name: "Day crew", from: "80/3" });
    expect((await get(url, "/api/aliases")).aliases).toEqual([
      { address: "82", name: "Day crew", agency: "Works" },
      { address: "81", name: "Porter" },
    ]);
  });

  it("are added to, replaced and removed, and a refused file changes nothing", async () => {
    const { url } = await startMonitor();
    const listed = async () => pairs(await get(url, "/api/aliases"));
    await upload(url, "POST", "8,A\n9,B");
    expect((await upload(url, "POST", "009,C\n10,D")).json).toEqual({ imported: 2, total: 3, skipped: [] });
    expect((await upload(url, "PUT", "nonsense")).status).toBe(400);
    expect(await listed()).toEqual(["8 A", "9 C", "10 D"]);
    await upload(url, "PUT", "11,E\n12,F");
    await call(url, "PUT", "/api/aliases/13", { body: { name: "G" } });
    await call(url, "DELETE", "/api/aliases/11");
    expect(await listed()).toEqual(["12 F", "13 G"]);
  });
});
