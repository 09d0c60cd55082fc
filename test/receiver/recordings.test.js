import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { jsonLines, pagewave } from "../support/command.js";
import { lacksRecordings, RECORDINGS } from "../support/requirements.js";

describe.skipIf(lacksRecordings())("third-party recordings", () => {
  it.each(["pocsag512.wav", "pocsag1200.wav", "pocsag2400.wav", "flex1600-p2000.wav"])(
    "%s gives its pages and no others",
    async (name) => {
      const expected = JSON.parse(readFileSync(join(RECORDINGS, "expected.json"), "utf8"))[name];
      const { stdout } = await pagewave(["decode", join(RECORDINGS, name), "--output", "json"]);
      expect(jsonLines(stdout).map(({ capcode, text, complete }) => ({ capcode, text, complete }))).toEqual(
        expected.map((page) => ({ ...page, complete: true })),
      );
    },
  );
});
