// Loaded before the station, to set its system clock without setting the machine's.
const trueNow = Date.now;
let offsetMs = Number(process.env.CLOCK_OFFSET_MS ?? 0);
Date.now = () => trueNow() + offsetMs;
process.on("message", (ms) => (offsetMs = ms));
process.channel?.unref();
