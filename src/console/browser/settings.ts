// The settings and readings, with a snapshot to roll back to.
import type { SettingReport, SettingsReport } from "../settings-report.js";
import { call, sentenceOf } from "./api.js";
import { button, byId, create, writing } from "./dom.js";
import { input, labelled } from "./form-parts.js";
import { visibleText } from "./format.js";
import type { Live } from "./live.js";

function entryText(value: unknown, unit: string): string {
  if (value === null) return "none";
  if (typeof value === "boolean") return value ? "on" : "off";
  if (Array.isArray(value)) return value.map((each) => entryText(each, unit)).join(", ") || "none";
  if (typeof value !== "object") return visibleText(`${String(value)} ${unit}`.trim());
  return Object.entries(value)
    .map(([key, part]) => `${key} ${entryText(part, unit)}`)
    .join(", ");
}

function valueText(setting: SettingReport, value: unknown): string {
  const unit = "unit" in setting ? setting.unit : "";
  if (!setting.indexed) return entryText(value, unit);
  // A fault goes by its own number, and other entries count from 1.
  const first = setting.name.startsWith("fault") && !setting.name.startsWith("faultHistory") ? 0 : 1;
  const all = value as unknown[];
  if (all.length > 2 && all[0] !== null && all.every((each) => each === all[0]))
    return `all ${entryText(all[0], unit)}`;
  const entries = all.flatMap((each, index) => (each === null ? [] : `${first + index}: ${entryText(each, unit)}`));
  return entries.join(" · ") || "none";
}

function settingRow(setting: SettingReport): HTMLElement {
  const { name, label, value, snapshotValue } = setting;
  const title = label.replace(/^(the|an?) /, "").replace(/^./, (letter) => letter.toUpperCase());
  return create(
    "li",
    "",
    create("span", "", title, create("small", "detail", `${name}${setting.writable ? "" : " · reading"}`)),
    create(
      "span",
      "",
      valueText(setting, value),
      snapshotValue !== undefined && create("small", "changed", `Snapshot: ${valueText(setting, snapshotValue)}`),
    ),
  );
}

export function mountSettings(live: Live): void {
  const search = input("q", { type: "search" });
  const summary = create("p", "detail");
  const result = Object.assign(create("p", ""), { id: "settings-result", role: "status" });
  const list = Object.assign(create("div", "scroll"), { id: "settings-list", tabIndex: 0 });
  let report: SettingsReport = { settings: [] };

  function show(): void {
    const { settings, snapshotTime } = report;
    const changed = settings.filter(({ snapshotValue }) => snapshotValue !== undefined);
    const differences = changed.length === 1 ? "1 setting differs" : `${changed.length} settings differ`;
    summary.textContent = snapshotTime
      ? `${differences} from the snapshot of ${new Date(snapshotTime).toLocaleString()}.`
      : "No snapshot has been taken.";
    rollBack.disabled = changed.length === 0;
    const wanted = search.value.trim().toLowerCase();
    const groups = new Map<string, HTMLElement[]>([["Changed since the snapshot", []]]);
    for (const setting of settings) {
      if (!`${setting.name} ${setting.label} ${setting.group}`.toLowerCase().includes(wanted)) continue;
      const group = changed.includes(setting) ? "Changed since the snapshot" : setting.group;
      groups.set(group, [...(groups.get(group) ?? []), settingRow(setting)]);
    }
    const shown = [...groups].filter(([, rows]) => rows.length > 0);
    list.replaceChildren(...shown.flatMap(([title, rows]) => [create("h3", "", title), create("ul", "", ...rows)]));
  }

  async function perform(method: string, path: string, done: string): Promise<void> {
    try {
      report = await call<SettingsReport>(method, path);
      result.textContent = done;
      show();
    } catch (error) {
      result.textContent = sentenceOf(error);
    }
  }

  const load = (): void => void perform("GET", "settings", "");
  const action = (text: string, path: string, done: string): HTMLButtonElement =>
    writing(button(text, text, () => void perform("POST", `settings/${path}`, done)));
  const rollBack = action("Roll back", "roll-back", "Rolled back. Save to keep that over a restart.");
  const close = button("Close", "Close the settings", () => dialog.close());
  const dialog = create(
    "dialog",
    "",
    create("header", "", create("h2", "", "Settings"), create("div", "tools", close)),
    create(
      "div",
      "actions",
      button("Refresh", "Refresh", load),
      action("Take snapshot", "snapshot", "The snapshot is stored."),
      rollBack,
      action("Save", "save", "Saved: these settings will outlast a restart."),
    ),
    summary,
    result,
    create("div", "fields", labelled("Find a setting", search, "whole")),
    list,
  );
  Object.assign(dialog, { id: "settings", ariaLabel: "Settings" });
  document.body.append(dialog);
  search.addEventListener("input", show);

  const open = button("Settings", "Settings", () => {
    dialog.showModal();
    load();
  });
  const tools = create("div", "tools", open);
  tools.hidden = true;
  byId("uptime").after(tools);
  live.on("status", ({ queue }) => (tools.hidden = !queue));
}
