import type { Alias, AliasImport } from "../protocol.js";
import { call, sentenceOf } from "./api.js";
import { button, byId, create, field } from "./dom.js";
import { count, visibleText } from "./format.js";

const LISTED = 200;

export function mountAliases(): void {
  const file = byId<HTMLInputElement>("alias-file");
  const form = byId<HTMLFormElement>("alias-form");
  const result = byId("alias-result");

  async function list(): Promise<void> {
    const { aliases } = await call<{ aliases: Alias[] }>("GET", "aliases");
    const rows = aliases.slice(0, LISTED).map(({ address, name, agency }) =>
      create(
        "li",
        "",
        create("span", "capcode", address),
        create("span", "detail", visibleText(agency ? `${name} (${agency})` : name)),
        button("Remove", `Remove ${name}`, () => {
          field(form, "address").focus();
          void perform(() => call("DELETE", `aliases/${address}`).then(() => `Removed ${address}.`));
        }),
      ),
    );
    if (aliases.length > LISTED) rows.push(create("li", "detail", `and ${count(aliases.length - LISTED)} more`));
    byId("alias-list").replaceChildren(...rows);
  }

  /** Shows what `action` says or why it failed, and the aliases as they then are. */
  async function perform(action: () => Promise<string>): Promise<void> {
    try {
      const said = await action();
      await list();
      Object.assign(result, { className: "", textContent: said });
    } catch (error) {
      Object.assign(result, { className: "problem", textContent: sentenceOf(error) });
    }
  }

  byId("open-aliases").addEventListener("click", () => {
    byId<HTMLDialogElement>("aliases").showModal();
    void perform(() => Promise.resolve(""));
  });
  file.addEventListener("change", () => {
    const chosen = file.files?.[0];
    if (!chosen) return;
    const method = byId<HTMLInputElement>("alias-replace").checked ? "PUT" : "POST";
    void perform(async () => {
      const { imported, total, skipped, warning } = await call<AliasImport>(method, "aliases", chosen);
      const summary = `Imported ${count(imported)}; there are now ${count(total)}.`;
      return [summary, ...(warning ? [sentenceOf(warning)] : []), ...skipped.map((reason) => `Skipped ${reason}`)].join(
        "\n",
      );
    }).then(() => (file.value = ""));
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [address, name] = [field(form, "address").value, field(form, "name").value];
    void perform(async () => {
      await call("PUT", `aliases/${address}`, { name });
      form.reset();
      return `${address} is now ${name}.`;
    });
  });
}
