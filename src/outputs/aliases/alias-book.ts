import { EventEmitter } from "node:events";
import type { OutgoingPage } from "../../codec/page.js";
import { UsageError } from "../../common/errors.js";
import { type Address, type Addressed, type CapcodeRange, membersOf, sentFunction } from "../capcode-filter.js";
import type { Alias, RecipientNames } from "../ruled-page.js";
import { readTones, toneDistance } from "../tone-address.js";

export type { Alias };

export const MAX_ALIASES = 100_000;
/** A `_` before the last digit multiplies the ranges that a search needs by ten. */
const MAX_INNER_WILDCARDS = 2;

export const tooManyAliases = (): UsageError => new UsageError(`there may be at most ${MAX_ALIASES} aliases`);

const digitsOf = (address: string): string => address.split("/")[0];
const wildcardsIn = (digits: string): number => digits.split("_").length - 1;

function byAddressOf(aliases: Alias[]): Map<string, Alias> {
  const byAddress = new Map<string, Alias>();
  for (const alias of aliases) byAddress.set(alias.address, alias);
  return byAddress;
}

const isNamed = ({ name, agency = "" }: Alias, lowerCase: string): boolean =>
  name.toLowerCase().includes(lowerCase) || agency.toLowerCase().includes(lowerCase);

/** Names for capcodes. Of several that match, the one with the fewest wildcards wins, then the one with a function. */
export class AliasBook extends EventEmitter<{ change: [total: number] }> {
  private byAddress = new Map<string, Alias>();
  /** The shapes of the addresses that have wildcards, such as `#####__`, narrowest first. */
  private masks: string[] = [];
  private byTones: { tones: number[]; alias: Alias }[] = [];

  /** If `store` throws, the change that it was given is not made. */
  constructor(
    aliases: Alias[] = [],
    private readonly store?: (aliases: Alias[]) => void,
  ) {
    super();
    this.index(byAddressOf(aliases));
  }

  all(): Alias[] {
    return [...this.byAddress.values()];
  }

  get(address: string): Alias | undefined {
    return this.byAddress.get(address);
  }

  /** Of two aliases for one address, the later is kept. */
  replace(aliases: Alias[]): void {
    const byAddress = byAddressOf(aliases);
    if (byAddress.size > MAX_ALIASES) throw tooManyAliases();
    this.store?.([...byAddress.values()]);
    this.index(byAddress);
    this.emit("change", byAddress.size);
  }

  add(aliases: Alias[]): void {
    if (aliases.length > 0) this.replace([...this.all(), ...aliases]);
  }

  /** Any names that the page came with give way to the present ones. */
  name<Whole extends Addressed>(page: Whole): Whole & RecipientNames {
    return { ...page, alias: this.find(page), memberAliases: this.nameMembers(page) };
  }

  nameJob<Job extends { page: OutgoingPage }>(job: Job): Job & RecipientNames {
    const { capcode, members, tones } = job.page;
    // A group call does not go to its own capcode.
    return {
      ...job,
      alias: members?.length ? undefined : this.find({ capcode, tones, function: sentFunction(job.page) }),
      memberAliases: this.nameMembers(job.page),
    };
  }

  /** Those whose address, name or agency holds `text`, in any case, or that would name the capcode typed. */
  search(text: string): Alias[] {
    const wanted = text.toLowerCase();
    const covering = /^\d{1,10}$/.test(text) ? this.find({ capcode: Number(text) }) : undefined;
    const digits = wanted.replace(/^0+(?=\d)/, "");
    return this.all().filter((alias) => alias === covering || alias.address.includes(digits) || isNamed(alias, wanted));
  }

  /** The capcodes whose alias or agency holds `text`, in any case. */
  rangesNamed(text: string): CapcodeRange[] {
    const wanted = text.toLowerCase();
    return this.all()
      .filter((alias) => isNamed(alias, wanted))
      .flatMap(({ address }): CapcodeRange[] => {
        const [digits, bits] = address.split("/") as [string, string?];
        const tones = readTones(address);
        if (tones) return [{ low: 0, high: 0, tones }];
        if (wildcardsIn(digits.replace(/_+$/, "")) > MAX_INNER_WILDCARDS) return [];
        return rangesOf(digits).map((range) => (bits === undefined ? range : { ...range, function: Number(bits) }));
      });
  }

  /** A call-out may reach one pager on two functions. */
  private nameMembers(page: Addressed): RecipientNames["memberAliases"] {
    const names = new Map<number, Set<string>>();
    for (const member of membersOf(page)) {
      const alias = this.find(member);
      if (alias) names.set(member.capcode, (names.get(member.capcode) ?? new Set<string>()).add(alias.name));
    }
    const joined = [...names].map(([capcode, each]) => [String(capcode), [...each].join(", ")] as const);
    return joined.length > 0 ? Object.fromEntries(joined) : undefined;
  }

  private findNearest(heard: number[]): Alias | undefined {
    const near = this.byTones.filter(({ tones }) => toneDistance(heard, tones) < Infinity);
    return near.sort((a, b) => toneDistance(heard, a.tones) - toneDistance(heard, b.tones)).at(0)?.alias;
  }

  private find({ capcode, function: bits, tones }: Address): Alias | undefined {
    if (tones) return this.findNearest(tones);
    const at = (digits: string): Alias | undefined =>
      (bits === undefined ? undefined : this.byAddress.get(`${digits}/${bits}`)) ?? this.byAddress.get(digits);
    let alias = at(String(capcode));
    for (const mask of this.masks) {
      if (alias) break;
      const digits = String(capcode).padStart(mask.length, "0");
      if (digits.length > mask.length) continue;
      alias = at(mask.replace(/#/g, (_, place: number) => digits[place]));
    }
    return alias;
  }

  private index(byAddress: Map<string, Alias>): void {
    this.byAddress = byAddress;
    this.byTones = this.all().flatMap((alias) => {
      const tones = readTones(alias.address);
      return tones ? [{ tones, alias }] : [];
    });
    const masks = [...byAddress.keys()]
      .filter((address) => address.includes("_"))
      .map((address) => digitsOf(address).replace(/\d/g, "#"));
    this.masks = [...new Set(masks)].sort((a, b) => wildcardsIn(a) - wildcardsIn(b));
  }
}

function rangesOf(digits: string): CapcodeRange[] {
  if (/_\d/.test(digits)) return [..."0123456789"].flatMap((digit) => rangesOf(digits.replace("_", digit)));
  return [{ low: Number(digits.replaceAll("_", "0")), high: Number(digits.replaceAll("_", "9")) }];
}
