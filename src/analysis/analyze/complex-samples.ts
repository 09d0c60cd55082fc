import { BYTES_PER_SAMPLE, isAudio, type SampleFormat } from "../../../dsp/sample-format.js";
import { toFloat32 } from "../../capture/samples.js";

/** Turns bytes into I and Q, in a buffer that is reused. Audio becomes I, with Q zero. */
export function complexConverter(format: SampleFormat): (bytes: Uint8Array) => Float32Array {
  let room = new Float32Array(0);
  return (bytes) => {
    const length = (2 * bytes.length) / BYTES_PER_SAMPLE[format];
    if (room.length < length) room = new Float32Array(length);
    const values = toFloat32(bytes, format, room);
    if (!isAudio(format)) return values;
    for (let n = values.length - 1; n >= 0; n--) {
      room[2 * n] = room[n];
      room[2 * n + 1] = 0;
    }
    return room.subarray(0, length);
  };
}
