/** The registers of hot standby and of the input for external bits. */
import { listed, locked, type Register, seconds, wholeSeconds } from "./register.js";

const SOFTWARE_STANDBY = 2;
const noLine = (what: string): Register => locked({ read: () => 0 }, 1, `there is no ${what} line`);

export const STANDBY_REGISTERS: Record<string, Register> = {
  M10: locked(
    { read: (values) => (values.get("standbyState") === "none" ? 0 : SOFTWARE_STANDBY) },
    1,
    "hot standby is set by [standby] in the configuration file; M12=0 makes a primary hand over",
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
