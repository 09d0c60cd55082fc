import { AliasBook as Book } from "../../outputs/aliases/alias-book.js";
import type { Alias } from "../protocol.js";

export class AliasBook extends Book {
  constructor(store: { aliases(): Alias[]; replaceAliases(aliases: Alias[]): void }) {
    super(store.aliases(), (aliases) => store.replaceAliases(aliases));
  }
}
