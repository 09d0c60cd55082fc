/** The identity and the clock of the v3 engine (RFC 3414). net-snmp keeps neither, so it would take a replayed write. */
import { randomBytes } from "node:crypto";
import snmp, { type Message, type User } from "net-snmp";
import type { Clock } from "../../common/clock.js";
import type { ManagementPort } from "../management-port.js";
import { attempt } from "../setting-values.js";
import type { SnmpUser } from "./config.js";

const KEPT_NAME = "snmp-engine";
/** Enterprise 8072, whose arc the MIB is under, and format 5: octets that are assigned locally. */
const ID_PREFIX = "80001f8805";
const TIME_WINDOW_S = 150;

const newId = (): string => ID_PREFIX + randomBytes(12).toString("hex");

export class Engine {
  readonly id: Buffer;
  readonly boots: number;
  readonly #startMs: number;

  constructor(
    management: ManagementPort,
    private readonly clock: Clock,
  ) {
    const last = management.kept<{ id: string; boots: number }>(KEPT_NAME) ?? { id: newId(), boots: 0 };
    this.boots = last.boots + 1;
    // If this start cannot be counted, only another identity keeps its messages from being good after the next.
    const id = attempt(() => (management.keep(KEPT_NAME, { id: last.id, boots: this.boots }), last.id), newId);
    this.id = Buffer.from(id, "hex");
    this.#startMs = clock.monotonicMs();
  }

  get timeS(): number {
    return Math.floor((this.clock.monotonicMs() - this.#startMs) / 1000);
  }

  isTimely({ msgSecurityParameters: claimed }: Message): boolean {
    return (
      claimed?.msgAuthoritativeEngineBoots === this.boots &&
      Math.abs(claimed.msgAuthoritativeEngineTime - this.timeS) <= TIME_WINDOW_S
    );
  }

  stamp({ msgSecurityParameters: parameters }: Message): void {
    if (!parameters) return;
    parameters.msgAuthoritativeEngineBoots = this.boots;
    parameters.msgAuthoritativeEngineTime = this.timeS;
  }
}

export const toUser = ({ name, auth, auth_password, privacy_password }: SnmpUser): User => ({
  name,
  level: privacy_password ? snmp.SecurityLevel.authPriv : snmp.SecurityLevel.authNoPriv,
  authProtocol: snmp.AuthProtocols[auth],
  authKey: auth_password,
  ...(privacy_password && { privProtocol: snmp.PrivProtocols.aes, privKey: privacy_password }),
});
