import { describe, expect, it } from "vitest";
import { hostSchema } from "../../src/hosts/config.js";

const SALCOM = { protocol: "salcom", listen: "tcp://127.0.0.1:8234" };

describe("a [[host]] entry", () => {
  it.each([
    [{}, { name: "salcom tcp://127.0.0.1:8234" }],
    [{ listen: "tcp://:8234" }, { listen: { host: "127.0.0.1" } }],
    [{ listen: "udp://[::1]:8234" }, { name: "salcom udp://[::1]:8234" }],
    [{ listen: "serial:///dev/ttyUSB0", baud: 1200 }, { listen: { path: "/dev/ttyUSB0" } }],
    [{ listen: undefined, connect: "tcp://nurse-call.example:8235" }, { connect: { port: 8235 } }],
    [{ listen: "tcp://0.0.0.0:8234", allow: ["10.0.0.0/24", "fd00::1"] }, { listen: { host: "0.0.0.0" } }],
    [{ protocol: "tap", listen: "tcp://[::]:8234", password: "s3cret" }, { password: "s3cret" }],
  ])("may be %j", (change, expected) => expect(hostSchema.parse({ ...SALCOM, ...change })).toMatchObject(expected));

  it.each([
    [{ protocol: "pet" }, /^protocol must be one of tap, espa, snpp, salcom, wt, .* tnpp, bits$/],
    [{ listen: undefined }, /^listen is needed/],
    [{ listen: 8234 }, /^listen must be tcp:/],
    [{ listen: "tcp://127.0.0.1:70000" }, /^listen must be tcp:/],
    [{ connect: "tcp://127.0.0.1:1" }, /^connect cannot go with listen/],
    [{ password: "s3cret" }, /has no key password; the keys are protocol, name, listen/],
    [{ baud: 9600 }, /^baud applies only to/],
    [{ max_clients: 0 }, /^max_clients must be a whole number from 1 to 4096/],
    [{ allow: ["10.0.0.0/33"] }, /^allow.0 must be a list of IP addresses/],
    [{ listen: "tcp://0.0.0.0:8234" }, /^allow is needed to listen beyond loopback/],
    [{ listen: "udp://127.example.org:8234" }, /^allow is needed/],
    [{ protocol: "snpp", listen: "tcp://[::]:444" }, /^allow is needed.*or set login$/],
    [{ protocol: "wt", listen: "udp://0.0.0.0:5080", login: "nurse:s3cret" }, /^login applies only to TCP/],
    [{ protocol: "wt", listen: "tcp://0.0.0.0:5080", login: "none:none" }, /^login must be left out/],
    [{ protocol: "tap", password: "s3cret", implied_login: "PG1" }, /^implied_login must be "off"/],
    [{ protocol: "comp1" }, /^pagers must be a list of pagers/],
    [
      {
        protocol: "comp2",
        pagers: [
          { id: 1, capcode: 8 },
          { id: "1", capcode: 16 },
        ],
      },
      /^pagers must not repeat/,
    ],
  ])("may not be %j", (change, message) => {
    const { error } = hostSchema.safeParse({ ...SALCOM, ...change });
    expect(error.issues.map((issue) => `${issue.path.join(".")} ${issue.message}`)).toEqual([
      expect.stringMatching(message),
    ]);
  });
});
