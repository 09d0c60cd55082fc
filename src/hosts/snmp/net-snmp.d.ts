/** The little that we use of net-snmp, which has no types. Its agent's members are not documented: tests hold them. */
declare module "net-snmp" {
  export interface Varbind {
    oid: string;
    type: number;
    value: unknown;
  }

  export interface ResponsePdu {
    type: number;
    varbinds: Varbind[];
    errorStatus?: number;
    errorIndex?: number;
  }

  export interface Message {
    version: number;
    community?: string;
    user?: { name: string };
    msgGlobalData?: { msgMaxSize: number };
    msgSecurityParameters?: { msgAuthoritativeEngineBoots: number; msgAuthoritativeEngineTime: number };
    pdu: {
      type: number;
      varbinds: Varbind[];
      nonRepeaters: number;
      maxRepetitions: number;
      getResponsePduForRequest(): ResponsePdu;
    };
    createResponseForRequest(pdu: ResponsePdu): Message;
    setPrivacy(hasPrivacy: boolean): void;
    toBuffer(): Buffer;
  }

  export interface User {
    name: string;
    level: number;
    authProtocol: number;
    authKey: string;
    privProtocol?: number;
    privKey?: string;
  }

  type RequestHandler = (socket: unknown, message: Message, peer: import("node:dgram").RemoteInfo) => void;

  export interface Agent extends Record<
    "getRequest" | "getNextRequest" | "getBulkRequest" | "setRequest",
    RequestHandler
  > {
    engine: { engineBoots: number; engineTime: number };
    getAuthorizer(): { addCommunity(community: string): void; addUser(user: User): void };
    onMsg(socket: unknown, datagram: Buffer, peer: import("node:dgram").RemoteInfo): void;
  }

  export interface Session {
    dgram: import("node:dgram").Socket;
    trap(oid: string, varbinds: Varbind[], options: object, done: (error?: Error | null) => void): void;
    send(request: { message: Message }, noWait: boolean): void;
    close(): void;
  }

  const snmp: {
    createAgent(options: object, onResult: (error: Error | null) => void): Agent;
    createSession(host: string, community: string, options: object): Session;
    createV3Session(host: string, user: User, options: object): Session;
    ObjectType: Record<
      | "Integer"
      | "OctetString"
      | "OID"
      | "Counter"
      | "Gauge"
      | "TimeTicks"
      | "NoSuchObject"
      | "NoSuchInstance"
      | "EndOfMibView",
      number
    >;
    ErrorStatus: Record<
      | "TooBig"
      | "GeneralError"
      | "NoSuchName"
      | "BadValue"
      | "NoAccess"
      | "WrongType"
      | "WrongValue"
      | "NoCreation"
      | "InconsistentValue"
      | "NotWritable",
      number
    >;
    PduType: Record<"GetRequest" | "GetNextRequest" | "GetBulkRequest" | "SetRequest" | "Report", number>;
    SecurityLevel: Record<"authNoPriv" | "authPriv", number>;
    AuthProtocols: Record<"sha" | "sha224" | "sha256" | "sha384" | "sha512", number>;
    PrivProtocols: Record<"aes", number>;
    Version1: number;
    Version2c: number;
    Version3: number;
  };
  export default snmp;
}
