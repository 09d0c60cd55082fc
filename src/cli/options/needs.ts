import { UsageError } from "../../common/errors.js";

/** An option, its value if it was given, what it needs, and whether that is there. */
export type Need = [option: string, given: unknown, companion: string, isMet: boolean];

/** An option that would do nothing is a mistake, which may cost somebody an alert. */
export function checkNeeds(needs: Need[]): void {
  for (const [option, given, companion, isMet] of needs) {
    if (given !== undefined && !isMet) throw new UsageError(`${option} needs ${companion}`);
  }
}
