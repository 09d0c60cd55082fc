// Reads what a station has stored or was configured with, through its API and its hosts.

/** What the recorder told each host before `*SAVE`. No value is the one that station.toml gives. */
export const SAVED_SETTINGS = {
  wt: [
    "*TX_FREQ=440112500",
    "*TX_PREAMBLE=20",
    "*TX_LEAD=3,4",
    "*TX_PERIODIC=255,WT1299990A1B alive",
    "*RX_FREQ=439962500",
    "*RX_BAUD=1200_25",
    "*RX_MODE=POCSAG_A",
    "*RX_RANGE=1:1200000,1299999",
    "*RX_BUSY=2,-5",
    "*STORE_FWD=240,45",
    "*TREX_FILTERS=0,0,1",
    "*RX_ENABLE=0",
    "*UNIT_ID=Dam",
    "*TX_LEVEL=2",
  ],
  salcom: [
    "*PSD_DEV_MODE=1",
    "*PSD_INV_TX=1",
    "*PSD_MAX_ON_AIR=40",
    "*PSD_MIN_OFF_AIR=1",
    "*PSD_MOD_DELAY=7",
    "*PSD_DUP_REJECT=9",
  ],
};

async function askAll(station, settings) {
  const replies = [];
  for (const [host, lines] of Object.entries(settings)) {
    for (const line of lines) replies.push(await station.ask(host, line.replace(/=(?:(\d):)?.*/, "?$1")));
  }
  return replies;
}

/** Each goes through the stored index. Every one finds some pages, and leaves some out. */
const SEARCHES = [
  "q=pressure",
  "q=Porters",
  "capcode=1420999",
  "capcode=1234000-1234999",
  "protocol=flex",
  "mode=pocsag512",
  "type=numeric",
  "frequency=439.9875M",
  "complete=false",
  "alert=true",
  "site=east&limit=2",
  "before=3",
];

export async function readStored(station) {
  const searches = {};
  for (const query of SEARCHES) searches[query] = (await station.get(`/api/pages?${query}`)).pages.map(({ id }) => id);
  const { faults, history } = await station.get("/api/faults");
  const { transmitter, queue } = await station.get("/api/status");
  return {
    ...(await station.get("/api/pages")),
    ...(await station.get("/api/jobs")),
    ...(await station.get("/api/aliases")),
    searches,
    latched: faults.filter(({ state }) => state === "latched").map(({ id, since, detail }) => ({ id, since, detail })),
    history,
    inhibited: transmitter.inhibited,
    queue,
    settings: await askAll(station, SAVED_SETTINGS),
  };
}

export async function readConfigured(station) {
  const { name, channels, receivers, hosts, feeds, queue } = await station.get("/api/status");
  return {
    name,
    channels,
    receivers: receivers.map(({ name, centerHz, sampleRateHz }) => ({ name, centerHz, sampleRateHz })),
    hosts: hosts.map(({ name, protocol }) => ({ name, protocol })),
    feeds: feeds.length,
    queue,
    airTimes: await Promise.all(
      [
        { capcode: 1200345, text: "Ward 7" },
        { capcode: 1200345, text: "Ward 7", channel: "porters" },
        { capcode: 1200407, text: "Ward 7", channel: "porters" },
      ].map((page) => station.call("POST", "/api/air-time", page)),
    ),
  };
}
