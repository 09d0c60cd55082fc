/** What carries the samples from a radio to this computer. */
export interface SampleLink {
  /** How much later than usual samples may come before some count as lost. */
  lossToleranceMs: number;
  /** What to try when it loses samples. */
  cure: string;
}

export const USB_LINK: SampleLink = { lossToleranceMs: 20, cure: "another USB port or cable" };
/** A network delivers less evenly than USB does. */
export const NETWORK_LINK: SampleLink = { lossToleranceMs: 100, cure: "a faster network" };
