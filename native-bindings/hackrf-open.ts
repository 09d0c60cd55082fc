// Finds a HackRF and opens it, or explains why that cannot be done.
import koffi from "koffi";
import type { AttachedRadio } from "./device-types.js";
import { NO_HACKRF, openError, permissionError } from "./hackrf-errors.js";
import { DEVICE_LIST, type LibHackRf } from "./libhackrf.js";
import type { Pointer } from "./library.js";
import { RadioError } from "./radio-error.js";

const BOARD_NAMES: Record<number, string> = { 0x6089: "HackRF One", 0x604b: "HackRF Jawbreaker", 0xcc15: "rad1o" };

async function withBoards<Result>(
  library: LibHackRf,
  use: (boards: AttachedRadio[], list: Pointer | null) => Promise<Result>,
): Promise<Result> {
  // With no USB at all, as in many containers, libusb cannot start.
  const list = (await library.init()) === 0 ? await library.deviceList<Pointer | null>() : null;
  if (!list) return use([], null);
  try {
    const { serials, boardIds, count } = koffi.decode(list, DEVICE_LIST) as Record<string, Pointer> & { count: number };
    const boards = Array.from({ length: count }, (_, index) => ({
      index,
      name: BOARD_NAMES[koffi.decode(boardIds, 4 * index, "int") as number] ?? "HackRF",
      serial: (koffi.decode(serials, koffi.sizeof("void *") * index, "const char *") as string | null) ?? undefined,
    }));
    return await use(boards, list);
  } finally {
    await library.deviceListFree(list);
  }
}

export const enumerateBoards = (library: LibHackRf): Promise<AttachedRadio[]> =>
  withBoards(library, async (boards) => boards);

export interface OpenBoard {
  handle: Pointer;
  board: AttachedRadio;
}

/** Goes through the device list, because `hackrf_open` answers "not found" to a lack of permission. */
export function openBoard(library: LibHackRf, wanted: { serial?: string; index?: number }): Promise<OpenBoard> {
  const { serial, index = 0 } = wanted;
  return withBoards(library, async (boards, list) => {
    if (boards.length === 0) throw new RadioError("absent", NO_HACKRF);
    const board = serial ? boards.find((each) => each.serial?.toLowerCase().endsWith(serial)) : boards[index];
    if (!board) {
      if (boards.some((each) => each.serial === undefined)) throw permissionError();
      const attached = boards.map((each) => each.serial).join(", ");
      throw new RadioError("absent", `no HackRF has a serial number ending in ${serial}. Attached: ${attached}`);
    }
    const handle: (Pointer | null)[] = [null];
    const code = await library.deviceListOpen(list, board.index, handle);
    if (code !== 0 || !handle[0]) throw openError(code, library.errorName.now<string>(code), board);
    return { handle: handle[0], board };
  });
}
