// A burst that may go on only while the program that began it keeps saying so.
import type { Clock } from "../common/clock.js";
import { PagewaveError } from "../common/errors.js";

const RENEW_MS = 250;

/** The radio is sound; it was unkeyed because its permit ran out. */
export class PermitLapse extends PagewaveError {
  override name = "PermitLapse";

  constructor() {
    super("the station stalled in mid-burst, and was unkeyed so that the other could take over");
  }
}

/** Keeps telling a radio process how long it may stay keyed. */
export class PermitRenewal {
  private untilMs = Infinity;
  private wasLate = false;
  private cancel?: () => void;

  constructor(
    private readonly permittedMs: () => number,
    private readonly tell: (forMs: number) => void,
    private readonly clock: Clock,
  ) {
    this.renew();
  }

  get hasLapsed(): boolean {
    return this.wasLate || this.clock.monotonicMs() >= this.untilMs;
  }

  stop(): void {
    this.cancel?.();
  }

  private renew(): void {
    this.wasLate = this.hasLapsed;
    const forMs = this.permittedMs();
    this.untilMs = this.clock.monotonicMs() + forMs;
    this.tell(forMs);
    this.cancel = this.clock.after(RENEW_MS, () => this.renew());
  }
}
