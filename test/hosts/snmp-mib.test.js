import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { mibText } from "../../src/hosts/snmp/mib-text.js";
import { OBJECTS } from "../../src/hosts/snmp/objects.js";
import { SETTINGS } from "../../src/hosts/settings/table.js";

describe("the MIB", () => {
  it("is what the table gives", () => expect(mibText()).toMatchFileSnapshot("../../docs/PAGEWAVE-MIB.txt"));

  it("is in the manual, with what can be written", () => {
    const manual = readFileSync(new URL("../../docs/snmp.md", import.meta.url), "utf8");
    const listed = [...manual.split("## Traps")[0].matchAll(/^\| `(rfi\w+)` \| (`.*) \|$/gm)].flatMap(
      ([, prefix, names]) => names.split(", ").map((name) => prefix + name.replaceAll("`", "")),
    );
    const objects = OBJECTS.map(({ fullName, row }) => fullName + (SETTINGS[row].write ? " ✎" : ""));
    expect(listed).toEqual([...objects, "rfiControlSave ✎"]);
  });
});
