/**
 * The SNMP agent. net-snmp reads, authenticates, encrypts and writes its messages. The socket and the variables are
 * ours, since that library's tree holds stored values, and its writes cannot be refused as a whole.
 */
import { createSocket, type RemoteInfo } from "node:dgram";
import { once } from "node:events";
import { isIP } from "node:net";
import snmp, { type Agent, type Message } from "net-snmp";
import { formatEndpoint } from "../endpoint.js";
import { hostLog } from "../host-log.js";
import type { HostServices } from "../session.js";
import { gatekeeper, listenFailure } from "../transports/transport.js";
import { readCommunityOf, type SnmpConfig } from "./config.js";
import { Engine, toUser } from "./engine.js";
import { readEnvelope } from "./envelope.js";
import { type Answer, answerRequest, TOO_BIG } from "./requests.js";
import { startTraps } from "./traps.js";
import { Tree } from "./tree.js";

const MAX_REQUEST_BYTES = 8192;
const MAX_ANSWER_BYTES = 65_507;
const NOT_IN_TIME_WINDOWS_OID = "1.3.6.1.6.3.15.1.1.2.0";
const NO_SOCKET = { createSocket: () => ({ on() {}, bind() {} }) };

export interface RunningAgent {
  /** With the real port, if the configuration asked for port 0. */
  address: string;
  close(): Promise<void>;
}

function createAgent(config: SnmpConfig, engine: Engine, onRefusal: () => void): Agent {
  // Its errors quote communities, so they are never shown.
  const agent = snmp.createAgent({ dgramModule: NO_SOCKET, engineID: engine.id }, (error) => error && onRefusal());
  const authorizer = agent.getAuthorizer();
  for (const community of [readCommunityOf(config), config.write_community]) {
    if (community) authorizer.addCommunity(community);
  }
  for (const user of config.user) authorizer.addUser(toUser(user));
  return agent;
}

/** The answer to a message that net-snmp has let through, if it is to have one. */
function answerMessage(
  message: Message,
  config: SnmpConfig,
  engine: Engine,
  tree: Tree,
  services: HostServices,
): Buffer | undefined {
  const { pdu, version } = message;
  const encode = (answer: Answer, isReport = false): Buffer => {
    const response = message.createResponseForRequest(
      Object.assign(pdu.getResponsePduForRequest(), answer, isReport && { type: snmp.PduType.Report }),
    );
    engine.stamp(response);
    if (isReport) response.setPrivacy(false);
    return response.toBuffer();
  };
  const user = config.user.find(({ name }) => name === message.user?.name);
  if (version === snmp.Version3) {
    // It lets the user with no name through, unauthenticated.
    if (!user) return undefined;
    if (!engine.isTimely(message))
      return encode({ varbinds: [{ oid: NOT_IN_TIME_WINDOWS_OID, type: snmp.ObjectType.Counter, value: 1 }] }, true);
  }
  const isVersion1 = version === snmp.Version1;
  const isBulk = pdu.type === snmp.PduType.GetBulkRequest;
  if (isVersion1 && isBulk) return undefined;
  const mayWrite = user ? user.write : message.community === config.write_community;
  const answer = answerRequest(tree, pdu, { ...services, mayWrite, isVersion1 });
  const maxBytes = Math.min(MAX_ANSWER_BYTES, message.msgGlobalData?.msgMaxSize ?? Infinity);
  for (let { varbinds } = answer; ; varbinds = varbinds.slice(0, varbinds.length >> 1)) {
    const bytes = encode({ ...answer, varbinds });
    if (bytes.length <= maxBytes) return bytes;
    if (!isBulk || varbinds.length <= 1) return encode(TOO_BIG);
  }
}

/** Rejects with a PagewaveError if its port cannot be opened. */
export async function startSnmp(
  config: SnmpConfig,
  { station, clock, log: report }: HostServices,
): Promise<RunningAgent> {
  const { listen, allow } = config;
  const log = hostLog("snmp", clock, report);
  const services = { station, clock, log };
  const socket = createSocket(isIP(listen.host) === 6 ? "udp6" : "udp4");
  try {
    await once(socket.bind(listen.port, listen.host), "listening");
  } catch (error) {
    socket.close();
    throw listenFailure({ config: { name: "snmp" } }, listen, error);
  }
  const engine = new Engine(station.management, clock);
  const tree = new Tree(config);
  const admits = gatekeeper({ config: { allow }, log });
  let isRefused = false;
  let accepted: Message | undefined;
  const agent = createAgent(config, engine, () => (isRefused = true));
  agent.getRequest =
    agent.getNextRequest =
    agent.getBulkRequest =
    agent.setRequest =
      (_, message) => (accepted = message);

  function receive(datagram: Buffer, peer: RemoteInfo): void {
    const warn = (reason: string): void => log(`${peer.address}: ${reason}`);
    if (datagram.length > MAX_REQUEST_BYTES) return warn(`a request is over ${MAX_REQUEST_BYTES} bytes`);
    const envelope = readEnvelope(datagram);
    if (!envelope) return warn("a message is not SNMP");
    const { engineId = engine.id } = envelope;
    if (engineId.length > 0 && !engineId.equals(engine.id)) return warn("a message is for another engine ID");
    Object.assign(agent.engine, { engineBoots: engine.boots, engineTime: engine.timeS });
    [isRefused, accepted] = [false, undefined as Message | undefined];
    // It answers discovery and unknown users itself.
    agent.onMsg(socket, datagram, peer);
    if (isRefused) return warn("a message is damaged, or has a wrong community or password");
    if (!accepted || engineId.length === 0) return;
    const answer = answerMessage(accepted, config, engine, tree, { ...services, log: warn });
    if (answer) socket.send(answer, peer.port, peer.address);
  }

  socket.on("error", (error) => log(`cannot send: ${error.message}`));
  socket.on("message", (datagram, peer) => {
    // Nothing can be sent to port 0.
    if (peer.port === 0 || !admits(peer.address)) return;
    try {
      receive(datagram, peer);
    } catch {
      log(`${peer.address}: a message could not be answered`);
    }
  });
  const address = formatEndpoint({ ...listen, port: socket.address().port });
  report(`snmp: ${address}${config.user.length > 0 ? `, engine ID 0x${engine.id.toString("hex")}` : ""}`);
  const stopTraps = startTraps(config, tree, engine, services);
  return {
    address,
    async close() {
      stopTraps();
      await once(socket.close(), "close");
    },
  };
}
