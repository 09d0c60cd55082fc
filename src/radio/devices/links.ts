/** What carries the samples from a radio to this computer. */
export interface SampleLink {
  /** How much later than usual samples may come before some count as lost. */
  lossToleranceMs: number;
  /** What to try when it loses samples. */
  cure: string;
  /** The sender can be made to wait, so nothing is dropped however fast it sends. */
  canWait?: true;
}

export const USB_LINK: SampleLink = { lossToleranceMs: 20, cure: "another USB port or cable" };
/** A network delivers less evenly than USB does. */
export const NETWORK_LINK: SampleLink = { lossToleranceMs: 100, cure: "a faster network" };
/** A recorder hands sound over a period at a time. */
export const SOUND_LINK: SampleLink = { lossToleranceMs: 200, cure: "a less busy computer" };
export const PIPE_LINK: SampleLink = {
  lossToleranceMs: 500,
  cure: "turning off the squelch of the program before it",
  canWait: true,
};
