// Hosts on a real station, which has a fake clock and a fake radio.
import { fakeStation } from "../station/fake-station.js";
import { createHost, Peer } from "./peer.js";

/** `station` is its configuration, or a station that is already running. */
export async function connectTo(entry, station = {}, link = undefined) {
  const running = station.core ? station : await fakeStation(station);
  const peer = new Peer(createHost({ name: entry.protocol, ...entry }, running.port, running.clock), link);
  return {
    ...running,
    peer,
    io: running.port.io,
    logged: peer.host.logged,
    /** The replies to these lines, each without its ending. */
    async ask(...lines) {
      const replies = await peer.say(lines.map((line) => `${line}<CR>`).join(""));
      return replies.split(/<CR>(?:<LF>)?/).slice(0, -1);
    },
  };
}
