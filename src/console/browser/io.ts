// The panel of inputs and outputs.
import type { IoEvent, IoReport } from "../protocol.js";
import { call, showFailure } from "./api.js";
import { button, byId, coalesced, create, lamp, setLamp, setText, writing } from "./dom.js";
import { clockTime, visibleText } from "./format.js";
import type { Live } from "./live.js";

const CHANGES_LISTED = 50;

type Point = IoReport["supply"] & Partial<IoReport["outputs"][number]>;

interface RowKind {
  title: string;
  /** The route that sets it. */
  path: string;
  isDigital?: boolean;
  /** A wired input takes nothing from the console. */
  isInput?: boolean;
  unit?: string;
}

const onOrOff = (on: boolean): string => (on ? "On" : "Off");

class PointRow {
  readonly element: HTMLElement;
  private readonly state = lamp("off", "");
  private readonly name = create("span", "name");
  private readonly detail = create("small", "");
  private readonly control: HTMLElement;
  private isOn = false;

  constructor(private readonly kind: RowKind) {
    this.control = writing(kind.isDigital ? button("", "", () => this.put({ on: !this.isOn })) : this.valueForm());
    this.element = create("li", "point", this.state, this.name, this.control, this.detail);
  }

  show({ name, on, value, wire, problem, cause, since, until, enabled = true, follows = [] }: Point): void {
    const { title, isDigital, isInput, unit = "" } = this.kind;
    this.isOn = on === true;
    const reading = value === undefined ? "–" : `${Number(value.toFixed(2))}${unit}`;
    setLamp(this.state, problem ? "bad" : on ? "good" : "off", isDigital ? onOrOff(this.isOn) : reading);
    setText(this.name, name ? `${title} · ${name}` : title);
    this.control.hidden = isInput ? wire !== undefined : !enabled || follows.length > 0;
    if (isDigital) {
      setText(this.control, on ? "Turn off" : "Turn on");
      this.control.ariaLabel = `${this.control.textContent} ${title.toLowerCase()}`;
    }
    const facts = [
      problem,
      !enabled && "disabled",
      follows.length > 0 && `follows ${follows.join(", ")}`,
      until && `until ${clockTime(until)}`,
      since && `${clockTime(since)}: ${cause}`,
      !cause?.includes(wire ?? "") && wire,
    ];
    setText(this.detail, visibleText(facts.filter(Boolean).join(" · ")));
  }

  private put(body: object): void {
    call("PUT", `io/${this.kind.path}`, body).catch(showFailure);
  }

  private valueForm(): HTMLElement {
    const input = create("input", "");
    Object.assign(input, { type: "number", step: "any", required: true, ariaLabel: this.kind.title });
    const set = create("button", "", "Set");
    set.ariaLabel = `Set ${this.kind.title.toLowerCase()}`;
    const form = create("form", "", input, set);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.put({ value: input.valueAsNumber });
      form.reset();
    });
    return form;
  }
}

function slaveRow(slave: IoReport["slaves"][number]): HTMLElement {
  const { id, inputs, outputs, analogInputs, analogOutputs, heardAt, lost, isSilent } = slave;
  const numbersOn = (states: boolean[]): string => states.flatMap((on, at) => (on ? [at + 1] : [])).join(" ") || "none";
  const facts = [
    `inputs on: ${numbersOn(inputs)}`,
    `outputs on: ${numbersOn(outputs)}`,
    `analogue in ${analogInputs.join(", ")}, out ${analogOutputs.join(", ")}`,
    ...(lost.length > 0 ? [`inputs with no reading: ${lost.join(" ")}`] : []),
    heardAt && `${isSilent ? "silent since" : "heard"} ${clockTime(heardAt)}`,
  ];
  const detail = create("span", "detail", heardAt ? facts.join(" · ") : "not heard yet");
  return create("li", "", create("span", "", `Slave ${id}`), detail);
}

function changeRow({ time, kind, number, name, value, cause }: IoEvent): HTMLElement {
  const what = `${kind} ${number}${name ? ` (${name})` : ""}: ${typeof value === "boolean" ? onOrOff(value) : value}`;
  const detail = create("span", "detail", visibleText(cause));
  return create("li", "", create("time", "", clockTime(time)), create("span", "", what), detail);
}

/** `alsoShow` is given each report too. */
export function mountIo(live: Live, alsoShow: (report: IoReport) => void): void {
  const rows = new Map<string, PointRow>();
  const changes = byId<HTMLDetailsElement>("io-changes");
  const loadChanges = coalesced(100, () => {
    if (!changes.open) return;
    call<{ changes: IoEvent[] }>("GET", `io/history?limit=${CHANGES_LISTED}`).then(({ changes: events }) => {
      const none = create("li", "detail", "No changes so far.");
      byId("io-history").replaceChildren(...(events.length > 0 ? events.map(changeRow) : [none]));
    }, showFailure);
  });
  changes.addEventListener("toggle", loadChanges);

  function showPoint(list: string, point: Point, kind: RowKind): void {
    const row = rows.get(kind.path) ?? new PointRow(kind);
    if (!rows.has(kind.path)) byId(list).append(row.element);
    rows.set(kind.path, row);
    row.show(point);
  }

  function showAll(list: string, points: Point[], { title, path, ...kind }: RowKind): void {
    for (const point of points) {
      showPoint(list, point, { ...kind, title: `${title} ${point.number}`, path: `${path}/${point.number}` });
    }
  }

  function show(report: IoReport): void {
    const { unitId, control, supply, temperature } = report;
    setText(byId("io-unit"), `unit ${unitId} · control from the air: ${control.join(", ") || "none"}`);
    showAll("io-inputs", report.inputs, { title: "Input", path: "inputs", isDigital: true, isInput: true });
    showAll("io-outputs", report.outputs, { title: "Output", path: "outputs", isDigital: true });
    showAll("io-values", report.analogInputs, { title: "Analogue input", path: "analog-inputs", isInput: true });
    showAll("io-values", report.analogOutputs, { title: "Analogue output", path: "analog-outputs" });
    showPoint("io-values", supply, { title: "Supply", path: "sensors/supply", isInput: true, unit: " V" });
    showPoint("io-values", temperature, {
      title: "Temperature",
      path: "sensors/temperature",
      isInput: true,
      unit: " °C",
    });
    byId("io-slaves").replaceChildren(...report.slaves.map(slaveRow));
    loadChanges();
    alsoShow(report);
  }

  // A report that is pushed is never older than the one that was asked for.
  let state: "stale" | "loading" | "fresh" = "stale";
  live.on("open", () => (state = "stale"));
  live.on("io", (report) => {
    state = "fresh";
    show(report);
  });
  live.on("status", ({ queue }) => {
    if (!queue || state !== "stale") return;
    state = "loading";
    call<IoReport>("GET", "io").then(
      (report) => state === "loading" && show(report),
      () => (state = "stale"),
    );
  });
}
