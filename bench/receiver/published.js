/** The Eb/N0 in dB at which 90 % of 40-character pages are exact, as docs/performance.md gives it. */
export const PUBLISHED_EBN0_DB = {
  pocsag512: 6.3,
  pocsag1200: 6.2,
  pocsag2400: 5.9,
  flex1600: 5.1,
  "flex3200-2": 5.1,
  "flex3200-4": 3.0,
  flex6400: 2.9,
};
