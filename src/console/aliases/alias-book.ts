import { EventEmitter } from "node:events";
import { UsageError } from "../../common/errors.js";
import type { CapcodeRange, LogEntry } from "../../station/store/log-types.js";
import type { Backend } from "../backend.js";
import type { Alias, Job, NamedJob, NamedPage, RecipientNames } from "../protocol.js";

export const MAX_ALIASES = 100_000;
/** A `_` before the last digit multiplies the ranges that a search needs by ten. */
const MAX_INNER_WILDCARDS = 2;

export const tooManyAliases = (): UsageError => new UsageError(`there may be at most ${MAX_ALIASES} aliases`);

const wildcardsIn = (address: string): number => address.replace(/\d/g, "").length;

function byAddressOf(aliases: Alias[]): Map<string, Alias> {
  const byAddress = new Map<string, Alias>();
  for (const alias of aliases) byAddress.set(alias.address, alias);
  return byAddress;
}

/** Names for capcodes. Where several addresses match, the one with the fewest wildcards wins. */
export class AliasBook extends EventEmitter<{ change: [total: number] }> {
  private byAddress = new Map<string, Alias>();
  /** The shapes of the addresses that have wildcards, such as `#####__`, narrowest first. */
  private masks: string[] = [];

  constructor(private readonly store: Pick<Backend, "aliases" | "replaceAliases">) {
    super();
    this.index(byAddressOf(store.aliases()));
  }

  all(): Alias[] {
    return [...this.byAddress.values()];
  }

  /** Of two aliases for one address, the later is kept. */
  replace(aliases: Alias[]): void {
    const byAddress = byAddressOf(aliases);
    if (byAddress.size > MAX_ALIASES) throw tooManyAliases();
    this.store.replaceAliases([...byAddress.values()]);
    this.index(byAddress);
    this.emit("change", byAddress.size);
  }

  name(entry: LogEntry): NamedPage {
    return { ...entry, alias: this.find(entry.capcode), memberAliases: this.nameMembers(entry.members) };
  }

  nameJob(job: Job): NamedJob {
    const { capcode, members } = job.page;
    // A group call does not go to its own capcode.
    return {
      ...job,
      alias: members?.length ? undefined : this.find(capcode),
      memberAliases: this.nameMembers(members),
    };
  }

  /** The capcodes whose alias or agency holds `text`, in any case. */
  rangesNamed(text: string): CapcodeRange[] {
    const wanted = text.toLowerCase();
    return this.all()
      .filter(({ name, agency = "" }) => name.toLowerCase().includes(wanted) || agency.toLowerCase().includes(wanted))
      .filter(({ address }) => wildcardsIn(address.replace(/_+$/, "")) <= MAX_INNER_WILDCARDS)
      .flatMap(({ address }) => rangesOf(address));
  }

  private nameMembers(members: number[] = []): RecipientNames["memberAliases"] {
    const named = members.flatMap((member) => {
      const alias = this.find(member);
      return alias ? [[String(member), alias.name] as const] : [];
    });
    return named.length > 0 ? Object.fromEntries(named) : undefined;
  }

  private find(capcode: number): Alias | undefined {
    let alias = this.byAddress.get(String(capcode));
    for (const mask of this.masks) {
      if (alias) break;
      const digits = String(capcode).padStart(mask.length, "0");
      if (digits.length > mask.length) continue;
      alias = this.byAddress.get(mask.replace(/#/g, (_, place: number) => digits[place]));
    }
    return alias;
  }

  private index(byAddress: Map<string, Alias>): void {
    this.byAddress = byAddress;
    const masks = [...byAddress.keys()]
      .filter((address) => address.includes("_"))
      .map((address) => address.replace(/\d/g, "#"));
    this.masks = [...new Set(masks)].sort((a, b) => a.split("_").length - b.split("_").length);
  }
}

function rangesOf(address: string): CapcodeRange[] {
  if (/_\d/.test(address)) return [..."0123456789"].flatMap((digit) => rangesOf(address.replace("_", digit)));
  return [{ low: Number(address.replaceAll("_", "0")), high: Number(address.replaceAll("_", "9")) }];
}
