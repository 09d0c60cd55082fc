/** The Eb/N0 in dB at which 90 % of 40-character pages must be exact. */
export const TARGET_EBN0_DB = {
  pocsag512: 9.5,
  pocsag1200: 9.5,
  pocsag2400: 9.5,
  flex1600: 9.5,
  "flex3200-2": 9.5,
  "flex3200-4": 7.5,
  flex6400: 8,
};
