/** The registers of hot standby and of the input for external bits. */
import { GENERAL_ERROR, listed, locked, type Register, seconds, UNKNOWN, wholeSeconds } from "./register.js";

const SOFTWARE_STANDBY = 2;
const noLine = (what: string): Register => locked({ read: () => 0 }, 1, `there is no ${what} line`);

export const STANDBY_REGISTERS: Record<string, Register> = {
  M10: locked(
    { read: (values) => (values.get("standbyState") === "none" ? 0 : SOFTWARE_STANDBY) },
    1,
    "hot standby is set by [standby] in the configuration file",
  ),
  M11: listed("standbyInputAllows"),
  M12: listed("mayGoActive", 1),
  M13: listed("standbyRole"),
  M14: listed("standbyState"),
  M15: listed("antennaHolder"),
  M16: listed("standbyTransmitFault"),
  M17: listed("faultHandsOver"),
  M18: listed("standbyPeerFound"),
  M19: { read: () => 1 },
  N10: locked(
    listed("pageSource", UNKNOWN),
    GENERAL_ERROR,
    "the sources of pages are the hosts of the configuration file",
  ),
  P94: wholeSeconds("bitsSinceDataMs"),
  P95: seconds("bitsIdleMs"),
  P96: listed("bitsIdleFault"),
  P97: noLine("PTT"),
  P99: noLine("profile"),
  S180: noLine("channel"),
  P100: listed("bitsAutoKey"),
  P101: seconds("bitsHoldMs"),
  P102: { read: (values) => (values.get("standbyState") === "standby" ? 2 : Number(values.get("bitsConnected"))) },
};
