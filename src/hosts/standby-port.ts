/** One station of a hot-standby pair, as the operator and the hosts see it. */
export type StandbyRole = "primary" | "secondary";

export interface StandbyStatus {
  role: StandbyRole;
  /** Whether it holds the antenna. */
  isActive: boolean;
  /** Whether the other station's heartbeat is arriving. */
  peerFound: boolean;
  /** Who holds the antenna. Left out while neither does, or this station cannot know. */
  holder?: StandbyRole;
  hasTransmitFault: boolean;
  mayGoActive: boolean;
  /** Whether the input that does the same as `mayGoActive` is on; true if none is configured. */
  inputAllows: boolean;
}

export interface StandbyPort {
  status(): StandbyStatus;
  /** The operator's switch: a primary hands over while it is off. It acts at once, and is on at every start. */
  mayGoActive: boolean;
  /** Whether the fault of this name makes a primary hand over. The setting `transmitFaults` overrides the file. */
  isTransmitFault(id: string): boolean;
}
