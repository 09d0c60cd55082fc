import { zeroPadded } from "../../../hosts/ascii.js";

export const TICKETS = 1000;

/** Gives three-digit tickets in turn. */
export function ticketCounter(first = 0): () => string {
  let next = first;
  return () => zeroPadded(next++ % TICKETS, 3);
}
