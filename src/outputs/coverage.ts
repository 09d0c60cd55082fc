/**
 * A coverage walk: one end sends pages that end in their number and the total, such as `TEST 0007-0100`, and the other
 * counts which arrived. Digits and a hyphen fit numeric pages as well as text.
 */
import type { Page } from "../codec/page.js";

export const MAX_WALK_PAGES = 9999;
/** The air decides how many walks there seem to be, so there is a limit. */
const MAX_WALKS = 100;
const MAX_RANGES_SHOWN = 40;
const NUMBERING = /(?:^|\s)(\d{4})-(\d{4})\s*$/;

interface Walk {
  capcode: number;
  total: number;
  arrived: Set<number>;
  damaged: Set<number>;
}

export function numberedText(text: string, number: number, total: number): string {
  return `${text && `${text} `}${[number, total].map((value) => String(value).padStart(4, "0")).join("-")}`;
}

/** `1-3, 7` for rising numbers. */
function formatRanges(numbers: number[]): string {
  const starts = numbers.filter((number, i) => numbers[i - 1] !== number - 1);
  const ends = numbers.filter((number, i) => numbers[i + 1] !== number + 1);
  const ranges = starts.map((start, i) => (start === ends[i] ? `${start}` : `${start}-${ends[i]}`));
  return ranges.slice(0, MAX_RANGES_SHOWN).join(", ") + (ranges.length > MAX_RANGES_SHOWN ? ", …" : "");
}

function describeWalk({ capcode, total, arrived, damaged }: Walk): string {
  const last = Math.max(...arrived, ...damaged);
  const absent = Array.from({ length: last }, (_, i) => i + 1).filter((number) => !arrived.has(number));
  const lists = {
    damaged: absent.filter((number) => damaged.has(number)),
    missed: absent.filter((number) => !damaged.has(number)),
    // These may not have been sent yet.
    "none heard of": Array.from({ length: total - last }, (_, i) => last + i + 1),
  };
  const percent = Math.floor((100 * arrived.size) / total);
  return [
    `coverage of ${capcode}: ${arrived.size} of ${total} numbered pages arrived (${percent} %)`,
    ...Object.entries(lists).flatMap(([label, numbers]) =>
      numbers.length > 0 ? `${label} ${formatRanges(numbers)}` : [],
    ),
  ].join("; ");
}

export class CoverageCounter {
  private readonly walks = new Map<string, Walk>();

  /** Give it pages before their text is redacted. A repeat counts once. */
  add({ capcode, members, text, complete }: Page): void {
    const [number, total] = NUMBERING.exec(text)?.slice(1).map(Number) ?? [];
    if (!(number >= 1 && number <= total)) return;
    for (const pager of members?.length ? members : [capcode]) {
      const key = `${pager} ${total}`;
      // The capcode or the total of a damaged page may be wrong, so it starts no walk.
      if (!this.walks.has(key) && complete && this.walks.size < MAX_WALKS) {
        this.walks.set(key, { capcode: pager, total, arrived: new Set(), damaged: new Set() });
      }
      this.walks.get(key)?.[complete ? "arrived" : "damaged"].add(number);
    }
  }

  /** A line for each walk. */
  report(): string[] {
    return this.walks.size > 0 ? [...this.walks.values()].map(describeWalk) : ["coverage: no numbered page arrived"];
  }
}
