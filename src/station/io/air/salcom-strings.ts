// The Salcom relay protocol. A run of digits holds one or more of:
//
//   unit ID (2)   outputs to close, ascending   0   outputs to open   9   [check digit]        41 25 0 3 9 6
const RELAY = String.raw`(\d\d)(1?2?3?4?5?6?7?8?)0([1-8]{0,8})9`;

export interface RelayString {
  id: number;
  close: number[];
  open: number[];
}

const toNumbers = (digits: string): number[] => [...digits].map(Number);
const isChecked = (digits: string): boolean => toNumbers(digits).reduce((sum, digit) => sum + digit) % 10 === 0;

/** A run with anything else in it is some other number. One spare digit is a check digit that nobody asked for. */
function stringsOfRun(run: string, hasCheckDigit: boolean): RelayString[] {
  const matches = [...run.matchAll(new RegExp(hasCheckDigit ? String.raw`${RELAY}\d` : RELAY, "gy"))];
  const spare = run.length - matches.reduce((length, [whole]) => length + whole.length, 0);
  if (spare > (hasCheckDigit ? 0 : 1)) return [];
  return matches
    .filter(([whole]) => !hasCheckDigit || isChecked(whole))
    .map(([, id, close, open]) => ({
      id: Number(id),
      close: toNumbers(close).filter((output) => !open.includes(String(output))),
      open: [...new Set(toNumbers(open))],
    }));
}

export function relayStringsIn(text: string, hasCheckDigit: boolean): RelayString[] {
  return (text.match(/\d+/g) ?? []).flatMap((run) => stringsOfRun(run, hasCheckDigit));
}
