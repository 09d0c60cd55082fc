// The alias editor.
import type { Alias, AliasImport } from "../protocol.js";
import { findAliases } from "./alias-search.js";
import { call, sentenceOf } from "./api.js";
import { button, byId, coalesced, create, writing } from "./dom.js";
import { download } from "./download.js";
import { input, labelled } from "./form-parts.js";
import { count, visibleText } from "./format.js";
import { aliasLabel } from "./recipient.js";

const LISTED = 200;
const TYPING_PAUSE_MS = 150;
const MAX_TEXT_LENGTH = 200;

/** A proxy may take an encoded slash for a real one, so a function goes as its letter. */
const pathOf = (address: string): string =>
  `aliases/${encodeURIComponent(address.trim().replace(/\/([0-3])$/, (_, bits: string) => "ABCD"[Number(bits)]))}`;

function importSummary({ imported, total, skipped, warning }: AliasImport): string {
  const summary = `Imported ${count(imported)}; there are now ${count(total)}.`;
  return [summary, ...(warning ? [sentenceOf(warning)] : []), ...skipped.map((why) => `Skipped ${why}`)].join("\n");
}

export function mountAliases(): void {
  const dialog = byId<HTMLDialogElement>("aliases");
  const file = input("file", { type: "file", accept: ".csv,.tsv,.txt,text/csv" });
  const replacesAll = input("replace", { type: "checkbox" });
  const search = input("q", { type: "search", maxLength: MAX_TEXT_LENGTH });
  const fields = {
    address: input("address", {
      required: true,
      placeholder: "or 600.9+788.5",
      title: "Digits, with _ for any digit; /0 to /3 for one function. Or tones, such as 600.9+788.5",
    }),
    name: input("name", { required: true, maxLength: MAX_TEXT_LENGTH }),
    agency: input("agency", { maxLength: MAX_TEXT_LENGTH }),
    color: input("color", { maxLength: MAX_TEXT_LENGTH, placeholder: "orange" }),
  };
  const submit = create("button", "");
  const cancel = button("Cancel", "Cancel the edit", () => edit(undefined));
  const form = create(
    "form",
    "fields",
    labelled("Capcode", fields.address),
    labelled("Name", fields.name, "message"),
    labelled("Agency", fields.agency),
    labelled("Colour", fields.color),
    submit,
    cancel,
  );
  const result = Object.assign(create("p", ""), { id: "alias-result", role: "status" });
  const rows = Object.assign(create("ul", "facts scroll"), { id: "alias-list" });
  let edited: Alias | undefined;
  /** Rises with each search, so that only the answer to the latest is shown. */
  let searches = 0;

  function edit(alias: Alias | undefined): void {
    edited = alias;
    for (const [key, control] of Object.entries(fields)) control.value = alias?.[key as keyof Alias] ?? "";
    submit.textContent = alias ? "Save alias" : "Add alias";
    cancel.hidden = !alias;
    (alias ? fields.name : fields.address).focus();
  }

  async function save(): Promise<string> {
    const [before, { address, name, agency, color }] = [edited, fields];
    // Only in an edit does a blank field mean that it was cleared.
    const valueOf = ({ value }: HTMLInputElement): string | undefined => (before ? value : value || undefined);
    const body = { name: name.value, agency: valueOf(agency), color: valueOf(color) };
    const saved = await call<Alias>("PUT", pathOf(address.value), body);
    if (before && before.address !== saved.address) await call("DELETE", pathOf(before.address));
    edit(undefined);
    return `${saved.address} is now ${saved.name}.`;
  }

  async function remove({ address }: Alias): Promise<string> {
    search.focus();
    await call("DELETE", pathOf(address));
    if (edited?.address === address) edit(undefined);
    return `Removed ${address}.`;
  }

  const rowOf = (alias: Alias): HTMLElement =>
    create(
      "li",
      "",
      create("span", "capcode", alias.address),
      create("span", "detail", aliasLabel(alias), alias.agency && ` (${visibleText(alias.agency)})`),
      writing(button("Edit", `Edit ${alias.name}`, () => edit(alias))),
      writing(button("Remove", `Remove ${alias.name}`, () => void perform(() => remove(alias)))),
    );

  async function list(): Promise<void> {
    const asked = ++searches;
    const { aliases, matching, total } = await findAliases(search.value, LISTED);
    if (asked !== searches) return;
    rows.replaceChildren(...aliases.map(rowOf));
    if (matching > LISTED) rows.append(create("li", "detail", `and ${count(matching - LISTED)} more`));
    if (matching === 0) rows.append(create("li", "detail", total > 0 ? "No alias matches." : "No aliases yet."));
  }

  /** Shows what `action` says or why it failed, and the aliases as they then are. */
  async function perform(action?: () => Promise<string>): Promise<void> {
    try {
      const said = (await action?.()) ?? "";
      await list();
      Object.assign(result, { className: "", textContent: said });
    } catch (error) {
      Object.assign(result, { className: "problem", textContent: sentenceOf(error) });
    }
  }

  const exportAll = (): Promise<string> => download("aliases.csv").then(() => "");
  dialog.replaceChildren(
    create(
      "header",
      "",
      Object.assign(create("h2", "", "Aliases"), { id: "aliases-title" }),
      create(
        "div",
        "tools",
        button("Export", "Export aliases", () => void perform(exportAll)),
        button("Close", "Close", () => dialog.close()),
      ),
    ),
    writing(
      create(
        "div",
        "fields",
        labelled(
          "Import a CSV file with a capcode and a name in each row, from a spreadsheet or PagerMon",
          file,
          "whole",
        ),
        create("label", "check whole", replacesAll, "The file replaces all aliases"),
      ),
    ),
    writing(form),
    result,
    create("div", "fields", labelled("Find by capcode, name or agency", search, "whole")),
    rows,
  );

  byId("open-aliases").addEventListener("click", () => {
    dialog.showModal();
    edit(undefined);
    void perform();
  });
  search.addEventListener(
    "input",
    coalesced(TYPING_PAUSE_MS, () => void perform()),
  );
  file.addEventListener("change", () => {
    const chosen = file.files?.[0];
    if (!chosen) return;
    const method = replacesAll.checked ? "PUT" : "POST";
    void perform(() => call<AliasImport>(method, "aliases", chosen).then(importSummary)).then(() => (file.value = ""));
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void perform(save);
  });
}
