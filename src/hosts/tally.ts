/** What the hosts of a station have done, by protocol, for AT to read. */

export const TALLIED = {
  tap: ["accepted", "refused", "checksum errors"],
  tnpp: ["accepted", "refused", "checksum errors"],
  encoder: ["accepted", "refused", "sent"],
} as const;
export type Tallied = keyof typeof TALLIED;

/** In the order of STI's numbers, which is that of a call. */
export const TAP_STATES = [
  "idle",
  "logon",
  "logged-in",
  "capcode",
  "message",
  "destination",
  "checksum",
  "logoff",
  "not-running",
] as const;
export type TapState = (typeof TAP_STATES)[number];

export class Tally {
  readonly tapSessions = new Set<{ readonly state: TapState }>();
  readonly #counts = new Map<string, number>();
  readonly #atReset = new Map<string, number>();

  /** The encoder's counts are the station's own, which a reset must leave alone. */
  constructor(private readonly encoder: () => Record<(typeof TALLIED.encoder)[number], number>) {}

  add(protocol: "tap" | "tnpp", name: (typeof TALLIED.tap)[number], count = 1): void {
    this.#counts.set(`${protocol} ${name}`, this.#total(protocol, name) + count);
  }

  count(part: Tallied, name: string): number {
    return this.#total(part, name) - (this.#atReset.get(`${part} ${name}`) ?? 0);
  }

  reset(part: Tallied): void {
    for (const name of TALLIED[part]) this.#atReset.set(`${part} ${name}`, this.#total(part, name));
  }

  #total(part: Tallied, name: string): number {
    if (part === "encoder") return this.encoder()[name as (typeof TALLIED.encoder)[number]];
    return this.#counts.get(`${part} ${name}`) ?? 0;
  }

  /** That of the call that has got furthest. */
  get tapState(): TapState {
    return TAP_STATES[Math.max(0, ...[...this.tapSessions].map(({ state }) => TAP_STATES.indexOf(state)))];
  }
}
