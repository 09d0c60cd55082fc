// The GPS input of the Salcom 12-62: the latest NMEA GGA sentence gives the position for the macro `**07`.
//
//   $GPGGA,time,ddmm.mmm,N,dddmm.mmm,E,quality,satellites,…*checksum      the XOR of all between $ and *
import { seconds } from "../../common/config-values.js";
import { PagewaveError } from "../../common/errors.js";
import { bytesOf } from "../ascii.js";
import { lineSession } from "../line-reader.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Step } from "../session.js";
import { attempt } from "../setting-values.js";

const NO_FIX = "no fix";
const DEFAULT_TIMEOUT_S = 30;
/** About a metre. */
const DECIMALS = 5;
/** 0 is no fix; 6 to 8 are estimated, typed in and simulated. */
const MEASURED_QUALITY = /^[1-59]$/;

function degrees(angle: string, hemisphere: string, hemispheres: string, maxDegrees: number): string {
  const [, whole, minutes] = /^(\d{1,3})([0-5]\d(?:\.\d+)?)$/.exec(angle) ?? [];
  const value = Number(whole) + Number(minutes) / 60;
  if (!(value <= maxDegrees) || ![...hemispheres].includes(hemisphere)) {
    throw new PagewaveError("a GGA sentence has a position that cannot be");
  }
  return (hemisphere === hemispheres[0] ? value : -value).toFixed(DECIMALS);
}

/** Signed degrees, as maps take them: `48.11730,11.51667`. Undefined for another kind of sentence. */
export function readPosition(line: string): string | undefined {
  // A receiver may send binary messages between its sentences. Those with several systems say GN for GP.
  const sentence = line.slice(Math.max(0, line.lastIndexOf("$")));
  if (!/^\$[A-Z]{2}GGA,/.test(sentence)) return undefined;
  const [, body = "", checksum] = /^\$([^*]*)\*([\da-f]{2})\s*$/i.exec(sentence) ?? [];
  if (bytesOf(body).reduce((sum, byte) => sum ^ byte, 0) !== parseInt(checksum, 16)) {
    throw new PagewaveError("a GGA sentence has a wrong checksum, or none");
  }
  const [, , latitude, north, longitude, east, quality = ""] = body.split(",");
  if (!MEASURED_QUALITY.test(quality)) return NO_FIX;
  return `${degrees(latitude, north, "NS", 90)},${degrees(longitude, east, "EW", 180)}`;
}

export const gps = protocolRow({
  keys: { max_age_s: seconds(1, 86_400).default(30) },
  create({ max_age_s, timeout_s = DEFAULT_TIMEOUT_S }, { station: { io }, clock, log }) {
    let cancelExpiry: (() => void) | undefined;
    const take = (line: string): Step => {
      const position = readPosition(line);
      if (position === undefined) return undefined;
      io.setPosition(position);
      cancelExpiry?.();
      // An old position would send help to the wrong place.
      cancelExpiry = clock.after(1000 * max_age_s, () => {
        io.setPosition(NO_FIX);
        log(`no GGA sentence for ${max_age_s} s, so the position is forgotten`);
      });
      return undefined;
    };
    const open = (link: Link) => {
      const refuse = (reason: string): Step => void link.warn(reason);
      return lineSession(timeout_s, { refuse, line: (line) => attempt(() => take(line), refuse) });
    };
    io.setPosition(NO_FIX);
    return { open, refusal: "", close: () => cancelExpiry?.() };
  },
});
