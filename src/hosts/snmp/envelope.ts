// Just enough BER to see whom a message is for, before net-snmp derives and keeps a key for any engine that it names.
//
//   v1, v2c   SEQUENCE { version, community, PDU }
//   v3        SEQUENCE { version, header, OCTET STRING { SEQUENCE { engine ID, boots, time, user, … } }, PDU }

const [INTEGER, OCTET_STRING, SEQUENCE] = [0x02, 0x04, 0x30];
const MAX_LENGTH_BYTES = 4;

/** The content of the first element, if it is whole and has this tag, and what follows it. */
function take(bytes: Buffer | undefined, tag: number): [content?: Buffer, rest?: Buffer] {
  if (!bytes || bytes.length < 2 || bytes[0] !== tag) return [];
  const lengthBytes = bytes[1] < 0x80 ? 0 : bytes[1] - 0x80;
  const start = 2 + lengthBytes;
  if (bytes[1] === 0x80 || lengthBytes > MAX_LENGTH_BYTES || start > bytes.length) return [];
  const end = start + (lengthBytes === 0 ? bytes[1] : bytes.readUIntBE(2, lengthBytes));
  return end > bytes.length ? [] : [bytes.subarray(start, end), bytes.subarray(end)];
}

/** Undefined for what is not SNMP. Only v3 names an engine, and with an empty ID it asks for ours. */
export function readEnvelope(datagram: Buffer): { engineId?: Buffer } | undefined {
  const [version, afterVersion] = take(take(datagram, SEQUENCE)[0], INTEGER);
  if (version?.length !== 1) return undefined;
  if (version[0] <= 1) return {};
  const [security] = take(take(afterVersion, SEQUENCE)[1], OCTET_STRING);
  const [engineId] = take(take(security, SEQUENCE)[0], OCTET_STRING);
  return version[0] === 3 && engineId ? { engineId } : undefined;
}
