/** Get, get-next, get-bulk and set, as RFC 3416 has them, and their errors in v1, as RFC 3584 has those. */
import snmp, { type Message, type ResponsePdu, type Varbind } from "net-snmp";
import { attempt } from "../setting-values.js";
import { StationValues } from "../settings/station-values.js";
import type { HostServices } from "../session.js";
import { SAVE_OID } from "./objects.js";
import type { Tree } from "./tree.js";

const { ErrorStatus, ObjectType, PduType } = snmp;
/** In a request, and in the answer to a get-bulk. */
export const MAX_VARBINDS = 100;

const EXCEPTIONS = [ObjectType.NoSuchObject, ObjectType.NoSuchInstance, ObjectType.EndOfMibView];
const BAD_VALUES = [ErrorStatus.WrongType, ErrorStatus.WrongValue, ErrorStatus.InconsistentValue];

export type Answer = Omit<ResponsePdu, "type">;
type Request = Pick<Message["pdu"], "type" | "varbinds" | "nonRepeaters" | "maxRepetitions">;

export interface Asker extends Pick<HostServices, "station" | "log"> {
  mayWrite: boolean;
  isVersion1: boolean;
}

function getBulk(tree: Tree, values: StationValues, { varbinds, nonRepeaters, maxRepetitions }: Request): Varbind[] {
  const next = ({ oid }: Varbind): Varbind => tree.next(values, oid);
  const found = varbinds.slice(0, Math.max(0, nonRepeaters)).map(next);
  let row = varbinds.slice(found.length);
  for (let left = maxRepetitions; left > 0 && found.length + row.length <= MAX_VARBINDS; left--) {
    row = row.map(next);
    found.push(...row);
    if (row.every(({ type }) => type === ObjectType.EndOfMibView)) break;
  }
  return found;
}

/** All of them or none. */
function set(tree: Tree, values: StationValues, varbinds: Varbind[], { station, mayWrite, log }: Asker): Answer {
  const refusedAs = (status: number) => (reason: string) => {
    log(`a write was refused: ${reason}`);
    return status;
  };
  const stage = ({ oid, type, value }: Varbind): number => {
    if (!mayWrite) return refusedAs(ErrorStatus.NoAccess)("it needs write_community, or a user with write = true");
    const { object, instance } = tree.find(values, oid) ?? {};
    const write = object?.write;
    if (!write) return ErrorStatus.NotWritable;
    if (type !== object.type) return ErrorStatus.WrongType;
    if (instance === undefined) return ErrorStatus.NoCreation;
    return attempt(
      () => (write(values, value, instance) ? 0 : ErrorStatus.WrongValue),
      refusedAs(ErrorStatus.WrongValue),
    );
  };
  for (const [index, varbind] of varbinds.entries()) {
    const errorStatus = stage(varbind);
    if (errorStatus) return { varbinds, errorStatus, errorIndex: index + 1 };
  }
  const saveIndex = 1 + varbinds.findIndex(({ oid, value }) => oid === `${SAVE_OID}.0` && value === 1);
  const applyStatus = attempt(() => (values.apply(), 0), refusedAs(ErrorStatus.InconsistentValue));
  if (applyStatus) return { varbinds, errorStatus: applyStatus, errorIndex: 1 };
  // A full disk leaves the changes in force, but unsaved.
  const errorStatus = saveIndex && attempt(() => (station.saveSettings(), 0), refusedAs(ErrorStatus.GeneralError));
  return errorStatus ? { varbinds, errorStatus, errorIndex: saveIndex } : { varbinds };
}

function forVersion1(answer: Answer, asked: Varbind[]): Answer {
  const { errorStatus } = answer;
  if (errorStatus === ErrorStatus.GeneralError) return answer;
  if (errorStatus)
    return { ...answer, errorStatus: BAD_VALUES.includes(errorStatus) ? ErrorStatus.BadValue : ErrorStatus.NoSuchName };
  const errorIndex = 1 + answer.varbinds.findIndex(({ type }) => EXCEPTIONS.includes(type));
  return errorIndex ? { varbinds: asked, errorStatus: ErrorStatus.NoSuchName, errorIndex } : answer;
}

export const TOO_BIG: Answer = { varbinds: [], errorStatus: ErrorStatus.TooBig };

export function answerRequest(tree: Tree, request: Request, asker: Asker): Answer {
  const { type, varbinds } = request;
  if (varbinds.length > MAX_VARBINDS) return TOO_BIG;
  const values = new StationValues(asker.station);
  const read = ({ oid }: Varbind): Varbind =>
    type === PduType.GetRequest ? tree.get(values, oid) : tree.next(values, oid);
  const answer =
    type === PduType.SetRequest
      ? set(tree, values, varbinds, asker)
      : { varbinds: type === PduType.GetBulkRequest ? getBulk(tree, values, request) : varbinds.map(read) };
  return asker.isVersion1 ? forVersion1(answer, varbinds) : answer;
}
